import { type Insertion, literal } from './plan.js';

/**
 * An import of CommonJS gets the names that a lexer finds in its text, and an insertion can hide one. So where the
 * lexer is to read the rewritten text, this last statement, which never runs, says what it finds in the source.
 */
export function restatedExports(source: string, hint: string): Insertion[] {
  const lexer = require('cjs-module-lexer') as typeof import('cjs-module-lexer');
  try {
    const { exports, reexports } = lexer.parse(source);
    const spreads = reexports.map((from) => `...require(${literal(from)})`);
    const parts = [
      ...exports.map((name) => `exports[${literal(name)}]=0`),
      ...(spreads.length > 0 ? [`module.exports={${spreads.join()}}`] : []),
    ];
    return parts.length > 0
      ? [{ offset: source.length, text: `\n;${hint}0&&(${parts.join()});`, owners: [] }]
      : [];
  } catch {
    // Where the lexer fails, Node finds no named exports either.
    return [];
  }
}
