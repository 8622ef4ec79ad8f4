import { decode, encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';
import type { Insertion } from './plan.js';
import { countPassing } from './search.js';

type Lines = SourceMapSegment[][];

/** The `mappings` from the rewritten text to `source`. */
export function mappingsToSource(source: string, insertions: readonly Insertion[]): string {
  // Node reports a segment's own column, with no offset into it, so every token needs one.
  const lines = source
    .split(LINE_BREAK)
    .map((text, line) =>
      Array.from(text.matchAll(/[\p{IDC}$#]+|\S/gu), ({ index }): SourceMapSegment => [
        index,
        0,
        line,
        index,
      ]),
    );
  return encode(shift(lines, source, insertions));
}

/** The `mappings` of the source's own map, made to fit the rewritten text. */
export function shiftMappings(
  mappings: string,
  source: string,
  insertions: readonly Insertion[],
): string {
  return encode(shift(decode(mappings), source, insertions));
}

/** Where a place in the rewritten text is in `source`. Lines and columns count from 0. */
export function columnInSource(
  source: string,
  insertions: readonly Insertion[],
  line: number,
  column: number,
): number {
  const [start = 0, end = Infinity] = lineStarts(source).slice(line);
  let width = 0;
  for (const { offset, text, origin = offset, coversNext } of insertions) {
    if (offset < start) continue;
    if (offset >= end || column < offset - start + width) break;
    width += text.length;
    if (column < offset - start + width + (coversNext ? 1 : 0)) return Math.max(origin - start, 0);
  }
  return column - width;
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

export function lineStarts(source: string): number[] {
  return [0, ...Array.from(source.matchAll(LINE_BREAK), (m) => m.index + m[0].length)];
}

function shift(lines: Lines, source: string, insertions: readonly Insertion[]): Lines {
  const starts = lineStarts(source);
  const shifted: Lines = [];
  let next = 0;

  for (const [line, start] of starts.entries()) {
    const segments = lines[line] ?? [];
    const end = starts[line + 1] ?? Infinity;
    const moved: SourceMapSegment[] = [];
    let width = 0;
    let copied = 0;
    const copyBefore = (column: number): void => {
      for (let segment; (segment = segments[copied]) && segment[0] < column; copied++) {
        moved.push(at(segment, segment[0] + width));
      }
    };

    for (let insertion; (insertion = insertions[next]) && insertion.offset < end; next++) {
      const { offset, text, origin = offset, coversNext } = insertion;
      const column = offset - start;
      copyBefore(column);
      const governing = origin >= start ? lastUpTo(segments, origin - start) : undefined;
      if (governing) moved.push(at(governing, column + width));
      width += text.length;
      if (coversNext && governing) {
        if (segments[copied]?.[0] === column) copied++;
        moved.push(at(governing, column + width));
        continue;
      }
      // The text after the insertion goes back to the segment that it was in.
      const resumed = lastUpTo(segments, column);
      if (resumed && resumed !== governing && resumed[0] < column)
        moved.push(at(resumed, column + width));
    }
    copyBefore(Infinity);
    shifted.push(moved);
  }
  return shifted;
}

function at(segment: SourceMapSegment, column: number): SourceMapSegment {
  return segment.with(0, column) as SourceMapSegment;
}

function lastUpTo(
  segments: readonly SourceMapSegment[],
  column: number,
): SourceMapSegment | undefined {
  return segments[
    countPassing(segments.length, (index) => (segments[index] as SourceMapSegment)[0] <= column) - 1
  ];
}
