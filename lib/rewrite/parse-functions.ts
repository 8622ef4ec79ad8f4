import type * as t from '@babel/types';
import { parseExpression } from '@babel/parser';
import { type CodeFacts, codeFactsOf } from './code-facts.js';
import { surveyOf } from './scopes.js';

/** The facts of functions that are known by their text. Text that is no JavaScript, as a built-in's is not, has none. */
export function factsOfTexts(texts: readonly string[]): CodeFacts {
  return codeFactsOf(texts.flatMap((text) => parseFunction(text) ?? []));
}

/** The variables that a function takes from the scopes around it. */
export function freeNamesOf(text: string): string[] {
  const expression = parseFunction(text);
  const body = { type: 'BlockStatement', directives: [], body: expression ? [expression] : [] };
  return [...surveyOf(body as unknown as t.BlockStatement).reads.keys()];
}

function parseFunction(text: string): t.Node | undefined {
  // Outside its class, a method's `super` or private name is a syntax error, which the parser has to get past.
  const options = { errorRecovery: true };
  try {
    return parseExpression(text, options);
  } catch {
    try {
      return (parseExpression(`class{${text}}`, options) as t.ClassExpression).body;
    } catch {
      return undefined;
    }
  }
}
