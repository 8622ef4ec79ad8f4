// A literal of plain data holds nothing to guard, and a large one would take most of a parse.

const MIN_LENGTH = 100_000;
const START = /(?:[=(:]|\bdefault)\s*(?=[[{])/g;
// Any stretch of a data literal that has no bracket. The bound keeps the stack of the match small.
const BETWEEN_BRACKETS =
  /(?:[\s,:]+|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|-?\.?\d[\w.]*(?:(?<=e)[+-]\d+)?|(?:true|false|null)\b|[A-Za-z_$][\w$]*(?=\s*:)){0,1000}/y;

/**
 * Returns the source with each large literal emptied, at the same offsets and lines, and the offsets
 * of those literals. Text that looks like a literal can be inside a string or a comment, and only the
 * parse can tell.
 */
export function blankData(source: string): { text: string; starts: number[] } {
  const starts: number[] = [];
  let text = '';
  let copied = 0;
  START.lastIndex = 0;
  while (source.length - START.lastIndex > MIN_LENGTH && START.test(source)) {
    const start = START.lastIndex;
    const { end, isWhole } = dataFrom(source, start);
    START.lastIndex = Math.max(end, start + 1);
    if (!isWhole || end - start < MIN_LENGTH) continue;
    // One item is left, since an empty literal counts as a collection that is filled later.
    const item = source[start] === '[' ? '0' : '0:0';
    const inside = (item + '\n'.repeat(lineBreaksIn(source, start, end))).padEnd(end - start - 2);
    text += source.slice(copied, start + 1) + inside;
    copied = end - 1;
    starts.push(start);
  }
  return { text: text + source.slice(copied), starts };
}

function dataFrom(source: string, start: number): { end: number; isWhole: boolean } {
  for (let at = start, depth = 0; ;) {
    const character = source[at];
    if (character === '[' || character === '{') {
      depth++;
      at++;
    } else if (character === ']' || character === '}') {
      if (--depth === 0) return { end: at + 1, isWhole: true };
      at++;
    } else {
      BETWEEN_BRACKETS.lastIndex = at;
      BETWEEN_BRACKETS.test(source);
      if (BETWEEN_BRACKETS.lastIndex <= at) return { end: at, isWhole: false };
      at = BETWEEN_BRACKETS.lastIndex;
    }
  }
}

function lineBreaksIn(source: string, start: number, end: number): number {
  const lineBreak = /\r\n?|[\n\u2028\u2029]/g;
  let count = 0;
  for (lineBreak.lastIndex = start; lineBreak.test(source) && lineBreak.lastIndex <= end;) count++;
  return count;
}
