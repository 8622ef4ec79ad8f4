import { writtenTextOf } from '../../common/function-text.js';
import { type Token, tokensOf } from '../../common/tokens.js';

const plainGetters = new WeakMap<object, boolean>();

/** Whether a getter only reads a variable, as compilers export one. Any other may load a module, or warn. */
export function isPlainGetter(get: object): boolean {
  if (!plainGetters.has(get)) {
    const tokens = tokensOf(writtenTextOf(get));
    const afterHead = tokens.slice(tokens.findIndex(({ value }) => value === ')') + 1);
    const body = afterHead.filter(({ value }) => !['=>', '{', ';', '}'].includes(value));
    const [first, ...rest] = body[0]?.value === 'return' ? body.slice(1) : body;
    const isPath = rest.every(({ value, isName }, at) =>
      isName ? ['.', '['].includes(rest[at - 1]?.value ?? '') : ['.', '[', ']'].includes(value),
    );
    plainGetters.set(get, !!first?.isName && isPath);
  }
  return plainGetters.get(get) === true;
}

/** The names that functions use after a dot. */
export function membersUsedBy(functions: readonly unknown[]): Set<string> {
  const tokens = tokensOf(functions.map(writtenTextOf).join('\n'));
  const isMember = (_: Token, at: number): boolean =>
    ['.', '?.'].includes(tokens[at - 1]?.value ?? '');
  return new Set(tokens.filter(isMember).map(({ value }) => value));
}
