/** JavaScript as its tokens, less space and comments. For questions that are too small or too frequent for a parse. */
export function tokensOf(text: string): Token[] {
  return [...lex(text)];
}

function* lex(text: string): Generator<Token> {
  const tokenize = require('js-tokens') as typeof import('js-tokens');
  let line = 1;
  for (const { type, value } of tokenize(text)) {
    if (!SKIPPED.has(type)) yield { value, line, isName: type === 'IdentifierName' };
    for (let at = -1; (at = value.indexOf('\n', at + 1)) >= 0;) line++;
  }
}

/** Gives a test of whether a variable's name stands over `most` times. It reads no further than it has to. */
export function isUsedOver(text: string, most: number): (name: string) => boolean {
  const counts = new Map<string, number>();
  const tokens = lex(text);
  let [before, token]: (Token | undefined)[] = [];
  let isAtEnd = false;
  return (name) => {
    // A word that is spelled so few times needs no lexer.
    let found = 0;
    for (let at = -1; found <= most && (at = text.indexOf(name, at + 1)) >= 0;)
      if (!WORD.test(text.charAt(at - 1) + text.charAt(at + name.length))) found++;
    if (found <= most) return false;
    while (!isAtEnd && (counts.get(name) ?? 0) <= most) {
      const after = tokens.next().value as Token | undefined;
      const isKey = after?.value === ':' && (before?.value === '{' || before?.value === ',');
      if (token?.isName && before?.value !== '.' && !isKey)
        counts.set(token.value, (counts.get(token.value) ?? 0) + 1);
      [before, token, isAtEnd] = [token, after, !after];
    }
    return (counts.get(name) ?? 0) > most;
  };
}

export interface Token {
  readonly value: string;
  readonly line: number;
  /** Keywords too. */
  readonly isName: boolean;
}

const WORD = /[\w$]/;

const SKIPPED = new Set([
  'WhiteSpace',
  'LineTerminatorSequence',
  'MultiLineComment',
  'SingleLineComment',
  'HashbangComment',
]);
