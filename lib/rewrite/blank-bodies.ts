// Most of a dependency is the bodies of methods, of which a plan needs only the braces. Finding those is
// several times faster than parsing what is between them.
import { CLASS_CLUES } from './plan.js';
import { skipTrivia } from './syntax.js';

/** An open bracket. */
interface Opening {
  readonly at: number;
  /** The end of the token before the bracket. */
  readonly after: number;
  /** For the brace of a block or a function: the end of the token before its parentheses, or its arrow's. */
  head?: number;
  /** Whether the next brace inside this bracket opens a class. */
  awaitsClass?: boolean;
}

const CLUE = new RegExp(
  [...CLASS_CLUES, /syncToGenerator/].map(({ source }) => source).join('|'),
  'gm',
);
const TOKEN = /[{}()`'"/]|\bextends\b|<!--/g;
const STRING = /"(?:[^"\\\n]|\\\r\n|\\[^])*"|'(?:[^'\\\n]|\\\r\n|\\[^])*'/y;
const TEMPLATE_PART = /(?:[^`\\$]|\\[^]|\$(?!\{))*(?:`|\$\{)/y;
const REGEXP = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//y;

// Each of the patterns below looks back from the end of a token.
const BEFORE_REGEXP =
  /(?<=^|[-+*%=&|^~!?:;,<>({[/]|\.\.\.|(?<![\w$.#])(?:return|typeof|case|in|instanceof|new|void|delete|throw|else|do|default))/y;
const BEFORE_EITHER = /(?<=[}/]|\+\+|--|(?<![\w$.#])(?:yield|await|of|extends))/y;
const CONDITION = /(?<=(?<![\w$.#])(?:if|while|for|with|await))/y;
const READ_BY_PLAN = /(?<=constructor["']?|\bset\s+\S+|\])/y;
const SETTER = /(?<=\bset\s+\S+|\])/y;
const FUNCTION = /(?<=\bfunction(?:\s*|\s*\/\*.*\*\/\s*)[^\s(){};]*)/y;
const METHOD = /(?<=(?::|\.prototype\.[\w$]+\s*=)\s*function\s*[\w$]*)/y;

/**
 * Returns the source with each body that the plan does not need replaced by a comment of the same size and
 * lines. The source is left whole if only a parser could tell a regular expression from a division.
 */
export function blankBodies(source: string): string {
  const holds = (pattern: RegExp, at: number): boolean => {
    pattern.lastIndex = at;
    return pattern.test(source);
  };
  const clues = Array.from(source.matchAll(CLUE), ({ index }) => index);
  const open: Opening[] = [{ at: 0, after: 0 }];
  const hasPrivateNames = source.includes('#');
  const blanks: number[] = [];
  let closed = open[0] as Opening;
  let comment = { end: -1, after: 0 };
  let cluesPassed = 0;

  function tokenEndBefore(at: number): number {
    let end = at;
    while (end > 0 && end !== comment.end && source.charCodeAt(end - 1) <= 32) end--;
    return end === comment.end ? comment.after : end;
  }

  function isPlain({ at, head }: Opening, end: number): boolean {
    while ((clues[cluesPassed] ?? Infinity) < end) cluesPassed++;
    if (head === undefined || end - at < 16 || (clues[cluesPassed - 1] ?? -1) > at) return false;
    // A setter's guard depends on the private names that it uses.
    if (hasPrivateNames && open.some((outer) => outer.head && holds(SETTER, outer.head)))
      return false;
    // A string at the start of a body may be a directive.
    if (`"'`.includes(source[skipTrivia(source, at + 1)] as string)) return false;
    const mayBeConstructor = holds(FUNCTION, head) && !holds(METHOD, head);
    return mayBeConstructor ? !source.slice(at, end).includes('this') : !holds(READ_BY_PLAN, head);
  }

  let next = source.startsWith('#!') ? source.search(/$/m) : 0;
  while (holds(TOKEN, next)) {
    next = TOKEN.lastIndex;
    const at = next - 1;
    const token = source[at];
    const inner = open[open.length - 1] as Opening;
    let skipped: RegExp | undefined;

    if (token === '(') {
      open.push({ at, after: tokenEndBefore(at) });
    } else if (token === '{') {
      const after = tokenEndBefore(at);
      const isBlock = source[after - 1] === ')' && !inner.awaitsClass;
      const isArrow = source.startsWith('=>', after - 2);
      inner.awaitsClass = false;
      open.push({ at, after, head: isBlock ? closed.after : isArrow ? after : undefined });
    } else if (token === ')' || token === '}') {
      if (open.length === 1 || (source[inner.at] === '(') !== (token === ')')) return source;
      closed = open.pop() as Opening;
      if (source[inner.at] === '$') skipped = TEMPLATE_PART;
      else if (token === '}' && isPlain(inner, at)) {
        while ((blanks.at(-1) ?? 0) > inner.at) blanks.length -= 2;
        blanks.push(inner.at + 1, at);
      }
    } else if (token === '/') {
      const after = tokenEndBefore(at);
      if (holds(COMMENT, at)) comment = { end: (next = COMMENT.lastIndex), after };
      else if (holds(BEFORE_EITHER, after) || source.charCodeAt(after - 1) > 127) return source;
      else if (
        source[after - 1] === ')' ? holds(CONDITION, closed.after) : holds(BEFORE_REGEXP, after)
      )
        skipped = REGEXP;
    } else if (token === 's') {
      inner.awaitsClass = true;
    } else if (token === '-') {
      return source;
    } else {
      skipped = token === '`' ? TEMPLATE_PART : STRING;
    }

    if (!skipped) continue;
    if (!holds(skipped, skipped === TEMPLATE_PART ? next : at)) return source;
    next = skipped.lastIndex;
    if (source[next - 1] === '{') open.push({ at: next - 2, after: 0 });
  }
  return open.length === 1 ? withBlanks(source, blanks) : source;
}

function withBlanks(source: string, blanks: readonly number[]): string {
  let text = '';
  let copied = 0;
  for (let index = 0; index < blanks.length; index += 2) {
    const [start, end] = [blanks[index] as number, blanks[index + 1] as number];
    const lines = source.slice(start, end).match(/\r\n?|[\n\u2028\u2029]/g)?.length ?? 0;
    const padding = end - start - lines - '/**/'.length;
    if (padding < 0) continue;
    text += `${source.slice(copied, start)}/*${'\n'.repeat(lines)}${' '.repeat(padding)}*/`;
    copied = end;
  }
  return text + source.slice(copied);
}
