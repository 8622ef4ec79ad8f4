import type { Profiler } from 'node:inspector';
import { countPassing } from '../rewrite/search.js';
import type { Gap } from './journal.js';

const STATIC = '<static_initializer>';
const INSTANCE = '<instance_members_initializer>';

/** V8's coverage of a rewritten script, as it would have been for the original text. */
export function restoreFunctions(
  functions: readonly Profiler.FunctionCoverage[],
  gaps: readonly Gap[],
): Profiler.FunctionCoverage[] {
  let width = 0;
  const starts = gaps.map((gap) => gap.offset + (width += gap.length) - gap.length);
  const gapBefore = (offset: number): number =>
    countPassing(starts.length, (index) => (starts[index] as number) <= offset) - 1;
  const original = (offset: number): number => {
    const index = gapBefore(offset);
    const gap = gaps[index];
    return gap ? gap.offset + Math.max(0, offset - (starts[index] as number) - gap.length) : offset;
  };
  const onlyStatic = new Set(gaps.flatMap((gap) => (gap.isOnlyStatic ? gap.offset : [])));

  return functions.flatMap((fn) => {
    const [whole, ...blocks] = fn.ranges.map(({ startOffset, endOffset, count }) => ({
      startOffset: original(startOffset),
      endOffset: original(endOffset),
      count,
    }));
    if (!whole || !fn.ranges[0]) return [];
    // An initialiser's range is the class's body on Node 22, and its last static member on Node 20.
    if (fn.functionName === STATIC || fn.functionName === INSTANCE) {
      const gap = gaps[gapBefore(fn.ranges[0].startOffset)];
      if (gap?.offset === whole.startOffset) whole.startOffset = gap.standsFor ?? gap.offset;
      if (fn.functionName === STATIC && onlyStatic.has(whole.startOffset + 1)) return [];
    }
    const ranges = [whole, ...blocks.filter((range) => !isEmpty(range))];
    return isEmpty(whole) ? [] : { ...fn, ranges };
  });
}

/** The same coverage less the inserted code, at offsets that still fit the rewritten text. */
export function withoutGaps(
  functions: readonly Profiler.FunctionCoverage[],
  gaps: readonly Gap[],
): Profiler.FunctionCoverage[] {
  let width = 0;
  const widths = [0, ...gaps.map((gap) => (width += gap.length))];
  const past = (offset: number): number =>
    widths[countPassing(gaps.length, (index) => (gaps[index] as Gap).offset <= offset)] as number;
  return restoreFunctions(functions, gaps).map((fn) => ({
    ...fn,
    ranges: fn.ranges.map(({ startOffset, endOffset, count }) => ({
      startOffset: startOffset && startOffset + past(startOffset),
      endOffset: endOffset + past(endOffset - 1),
      count,
    })),
  }));
}

function isEmpty(range: Profiler.CoverageRange): boolean {
  return range.startOffset >= range.endOffset;
}
