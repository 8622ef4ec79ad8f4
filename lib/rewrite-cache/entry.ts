import zlib = require('node:zlib');
import type { Outcome, Syntax } from '../rewrite/plan.js';

/** What is known of one version of a source. */
export interface Entry extends Outcome {
  /** The project's other files whose text went into the plan, with their mtimes. */
  readonly inputs?: readonly (readonly [file: string, mtime: number | undefined])[];
  /** How it was parsed. A plan holds for any syntax, and a complaint does not. */
  readonly syntax?: Syntax;
  /** The `mappings` of the source map for the whole plan, once some run has needed them. */
  readonly mappings?: string;
}

export const ENTRY_NAME = /^[0-9a-f]{16}\.classy$/;
export const PARTIAL_NAME = /^[0-9a-f]{16}\.classy\.(\d+)-\w+\.tmp$/;

const hex = (checksum: number): string => checksum.toString(16).padStart(8, '0');

/** Two paths may share a name. That costs a miss, as an entry also holds its path. */
export function entryName(file: string): string {
  return `${hex(zlib.crc32(file))}${hex(zlib.crc32(file.slice(file.length >> 1)))}.classy`;
}

/** Everything that must be unchanged for an entry to be used, as one line. */
export function keyFor(file: string, mtime: number, source: string, options: string): string {
  return JSON.stringify([file, mtime, source.length, zlib.crc32(source), options]);
}

/** An entry is three lines: a checksum of the other two, the key and the content. */
export function encode(key: string, content: unknown): string {
  const rest = `${key}\n${JSON.stringify(content)}`;
  return `${hex(zlib.crc32(rest))}\n${rest}`;
}

export function decode(key: string, bytes: Buffer): unknown {
  const rest = bytes.subarray(9);
  if (bytes.toString('latin1', 0, 9) !== `${hex(zlib.crc32(rest))}\n`) return undefined;
  const text = rest.toString();
  return text.startsWith(`${key}\n`) ? JSON.parse(text.slice(key.length)) : undefined;
}

/** The source that an entry is for, given the start of the entry. */
export function sourceOfEntry(head: string): string | undefined {
  const quoted = /^[0-9a-f]{8}\n\[("(?:[^"\\]|\\.)*")/.exec(head)?.[1];
  return quoted && (JSON.parse(quoted) as string);
}
