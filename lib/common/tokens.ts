/** JavaScript as its tokens, less space and comments. For questions that are too small or too frequent for a parse. */
export function tokensOf(text: string): Token[] {
  const tokenize = require('js-tokens') as typeof import('js-tokens');
  const tokens: Token[] = [];
  let line = 1;
  for (const { type, value } of tokenize(text)) {
    if (!SKIPPED.has(type)) tokens.push({ value, line, isName: type === 'IdentifierName' });
    for (let at = -1; (at = value.indexOf('\n', at + 1)) >= 0;) line++;
  }
  return tokens;
}

export function hasName(text: string, name: string): boolean {
  const tokenize = require('js-tokens') as typeof import('js-tokens');
  for (const { value } of tokenize(text)) if (value === name) return true;
  return false;
}

export interface Token {
  readonly value: string;
  readonly line: number;
  /** Keywords too. */
  readonly isName: boolean;
}

const SKIPPED = new Set([
  'WhiteSpace',
  'LineTerminatorSequence',
  'MultiLineComment',
  'SingleLineComment',
  'HashbangComment',
]);

/** How often each variable's name stands in a text. A member's name or a key is no use of one. */
export function usesIn(text: string): Map<string, number> {
  const counts = new Map<string, number>();
  const tokens = tokensOf(text);
  for (const [at, { value, isName }] of tokens.entries()) {
    const [before, after] = [tokens[at - 1]?.value, tokens[at + 1]?.value];
    const isKey = after === ':' && (before === '{' || before === ',');
    if (isName && before !== '.' && !isKey) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}
