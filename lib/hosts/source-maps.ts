import fs = require('node:fs');
import path = require('node:path');
import { urlOf } from '../config/paths.js';
import type { Insertion, SourceMap } from '../rewrite/plan.js';

type Mapper = typeof import('../rewrite/source-map.js');
const mapper = (): Mapper => require('../rewrite/source-map.js') as Mapper;

/** Most insertions end a line, and then every column is right without a map. */
export function movesColumns(source: string, insertions: readonly Insertion[]): boolean {
  const codeFollows = /[^\S\n\r\u2028\u2029]*\S/y;
  return insertions.some(({ offset, origin }) => {
    codeFollows.lastIndex = offset;
    return origin !== undefined || codeFollows.test(source);
  });
}

export function mappingsToSource(source: string, insertions: readonly Insertion[]): string {
  return mapper().mappingsToSource(source, insertions);
}

export function mapToFile(file: string, mappings: string): SourceMap {
  return { version: 3, sources: [urlOf(file)], names: [], mappings };
}

export function shiftMap(
  own: SourceMap,
  source: string,
  insertions: readonly Insertion[],
): SourceMap {
  return { ...own, mappings: mapper().shiftMappings(own.mappings, source, insertions) };
}

/** Of several such comments, the last one counts. */
export function commentFor(map: SourceMap): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64');
  // In two parts, or tools would take it for this file's own comment.
  return `\n//# ${'source'}MappingURL=data:application/json;base64,${encoded}`;
}

/** The map that a source names. `resolve` makes its paths absolute, as Node does. */
export function readOwnMap(
  source: string,
  file: string,
  { resolve = true } = {},
): SourceMap | undefined {
  const reference = [...source.matchAll(/\/\/[#@]\s+sourceMappingURL=([^\s'"`]+)\s*$/gm)].at(
    -1,
  )?.[1];
  if (!reference) return undefined;
  try {
    const fileUrl = new URL(urlOf(file));
    const isInline = reference.startsWith('data:');
    const base = isInline ? fileUrl : new URL(reference, fileUrl);
    const text = isInline ? decodeDataUrl(reference) : fs.readFileSync(base, 'utf8');
    const map = flatten(JSON.parse(text) as SourceMap);
    if (typeof map.mappings !== 'string') return undefined;
    if (!resolve) return map;
    const sources = map.sources.map((name) => {
      const full = (map.sourceRoot ?? '') + name;
      return path.isAbsolute(full) ? urlOf(full) : new URL(full, base).href;
    });
    return { ...map, sources, sourceRoot: '' };
  } catch {
    // Node passes over a missing or broken map as well.
    return undefined;
  }
}

function decodeDataUrl(reference: string): string {
  const comma = reference.indexOf(',');
  const data = reference.slice(comma + 1);
  return reference.slice(0, comma).endsWith(';base64')
    ? Buffer.from(data, 'base64').toString()
    : data;
}

/** An index map has sections in place of mappings. */
export function flatten(map: SourceMap): SourceMap {
  if (!map.sections) return map;
  const { FlattenMap, encodedMap } =
    require('@jridgewell/trace-mapping') as typeof import('@jridgewell/trace-mapping');
  return encodedMap(new FlattenMap(JSON.stringify(map))) as SourceMap;
}
