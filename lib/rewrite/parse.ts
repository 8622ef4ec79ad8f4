import { parse, type ParserOptions, type ParserPlugin } from '@babel/parser';
import type * as t from '@babel/types';
import { blankBodies } from './blank-bodies.js';
import { blankData } from './blank-data.js';
import type { Syntax } from './plan.js';
import { endOf, forEachChild, startOf } from './syntax.js';

// Syntax that some supported Node version runs and Babel does not enable by itself.
const PLUGINS: ParserPlugin[] = [
  'deprecatedImportAssert',
  'explicitResourceManagement',
  'sourcePhaseImports',
  'deferredImportEvaluation',
];

const DECORATORS: ParserPlugin[] = ['decorators-legacy', 'decoratorAutoAccessors'];

/** Throws a SyntaxError for bad source, and a RangeError for source nested too deeply. */
export function parseFile(
  source: string,
  file: string,
  syntax: Syntax,
  { attachComment = false } = {},
): t.File {
  const options: ParserOptions = {
    attachComment,
    plugins: [...PLUGINS, ...dialectOf(file)],
  };
  if (syntax !== 'unknown') return parse(source, { ...options, sourceType: syntax });
  // Node tries the same order for a file whose package does not state a type.
  try {
    return parse(source, { ...options, sourceType: 'commonjs' });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return parse(source, { ...options, sourceType: 'module' });
  }
}

/** The name under which to parse a file that no compiler has seen. JSX and Flow are common in files that end in `.js`. */
export function asUncompiled(file: string): string {
  return file.replace(/\.[cm]?js$/, '.jsx');
}

/** Like `parseFile`, but without the bodies that have no bearing on a class. */
export function parseOutline(source: string, file: string, syntax: Syntax): [t.File, text: string] {
  try {
    const text = dialectOf(file).length === 0 ? blankBodies(source) : source;
    if (text !== source) return [parseFile(text, file, syntax), text];
  } catch {
    // Either a blanked body declared an exported `var`, or the file has a syntax error. A parse of the real
    // text handles both.
  }
  return [parseFile(source, file, syntax), source];
}

/** Like `parseFile`, but without the contents of large literals of plain data. */
export function parseWithoutData(
  source: string,
  file: string,
  syntax: Syntax,
): [t.File, text: string] {
  const { text, starts } = blankData(source);
  try {
    const tree = starts.length > 0 && parseFile(text, file, syntax);
    if (tree && starts.every((start) => isValueAt(tree.program, start))) return [tree, text];
  } catch {
    // Either the emptied text was no literal, or the file has a syntax error. A parse of the real text
    // handles both.
  }
  return [parseFile(source, file, syntax), source];
}

function isValueAt(node: t.Node, start: number): boolean {
  const isLiteral = node.type === 'ArrayExpression' || node.type === 'ObjectExpression';
  let isFound = isLiteral && startOf(node) === start;
  forEachChild(node, (child) => {
    isFound ||= startOf(child) <= start && start < endOf(child) && isValueAt(child, start);
  });
  return isFound;
}

/** Node strips types only after the hooks have run, and `classy list` reads uncompiled files. */
function dialectOf(file: string): ParserPlugin[] {
  const jsx: ParserPlugin[] = file.endsWith('x') ? ['jsx'] : [];
  if (/\.[cm]?tsx?$/.test(file)) return [...jsx, 'typescript', ...DECORATORS];
  return file.endsWith('.jsx') ? [...jsx, 'flow', ...DECORATORS] : [];
}
