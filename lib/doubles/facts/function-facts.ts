import { writtenTextOf } from '../../common/function-text.js';
import { type Token, tokensOf } from '../../common/tokens.js';

const bodies = new WeakMap<object, GetterBody>();

/** All that a getter reads: a variable, a member of one, or anything else. */
type GetterBody = 'variable' | 'member' | 'other';

export function bodyOfGetter(get: object): GetterBody {
  if (!bodies.has(get)) {
    const tokens = tokensOf(writtenTextOf(get));
    const afterHead = tokens.slice(tokens.findIndex(({ value }) => value === ')') + 1);
    const body = afterHead.filter(({ value }) => !['=>', '{', ';', '}'].includes(value));
    const [first, ...rest] = body[0]?.value === 'return' ? body.slice(1) : body;
    const isPath = rest.every(({ value, isName }, at) =>
      isName ? ['.', '['].includes(rest[at - 1]?.value ?? '') : ['.', '[', ']'].includes(value),
    );
    bodies.set(get, !first?.isName || !isPath ? 'other' : rest.length > 0 ? 'member' : 'variable');
  }
  return bodies.get(get) as GetterBody;
}

/** The names that functions use after a dot. */
export function membersUsedBy(functions: readonly unknown[]): Set<string> {
  const tokens = tokensOf(functions.map(writtenTextOf).join('\n'));
  const isMember = (_: Token, at: number): boolean =>
    ['.', '?.'].includes(tokens[at - 1]?.value ?? '');
  return new Set(tokens.filter(isMember).map(({ value }) => value));
}
