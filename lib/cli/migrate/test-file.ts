// A test file as it was written, and the changes that are to be made to it.
import traverse, { type Binding, type NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import MagicString from 'magic-string';
import { isTypeScript } from '../../config/module-format.js';
import { addTo } from '../../doubles/model/lists.js';
import { literalIn } from '../../rewrite/import-sources.js';
import { asUncompiled, parseFile } from '../../rewrite/parse.js';
import { calleeName } from '../../rewrite/steps.js';
import { endOf, startOf } from '../../rewrite/syntax.js';
import { tsconfigFor } from './project-graph.js';

/** A call of a mocking API, and what became of it. */
export interface Verdict {
  readonly line: number;
  /** As in `vi.mock`. */
  readonly call: string;
  /** Why it stays, if it does. */
  readonly reason?: string;
  /** The files whose code the call keeps from running. */
  readonly mocked?: readonly string[];
}

/** A call that stays as it is. */
export class Untranslatable extends Error {}

export function fail(reason: string): never {
  throw new Untranslatable(reason);
}

/** Gives the reason for which `check` fails, if it does. */
export function reasonFrom(check: () => void): string | undefined {
  try {
    return void check();
  } catch (error) {
    if (error instanceof Untranslatable) return error.message;
    throw error;
  }
}

export const lineOf = (node: t.Node): number => node.loc?.start.line ?? 1;

export function isInside(node: t.Node, outer: t.Node): boolean {
  return startOf(outer) <= startOf(node) && endOf(node) <= endOf(outer);
}

/** The specifier of an `import` declaration, or of a call of `require`. */
export function specifierOf(node: t.Node | null | undefined): string | undefined {
  if (node?.type === 'ImportDeclaration') return node.source.value;
  return node?.type === 'CallExpression' && calleeName(node) === 'require'
    ? literalIn(node)
    : undefined;
}

const FOR_NEXT_LINE = /^\s*(?:@ts-expect-error|@ts-ignore|eslint-disable-next-line)/;

export class TestFile {
  readonly program: NodePath<t.Program>;
  readonly calls: NodePath<t.CallExpression>[] = [];
  readonly strings: NodePath<t.StringLiteral>[] = [];
  readonly text: MagicString;
  readonly eol: string;
  readonly semicolon: string;
  readonly #uses = new Map<string, NodePath[]>();
  readonly #quote: string;
  readonly #comments: readonly t.Comment[];
  /** classy's exports that it now needs, each with the name that it gets here. */
  readonly #needs = new Map<string, string>();

  constructor(
    readonly path: string,
    readonly source: string,
  ) {
    const tree = parseFile(source, asUncompiled(path), 'unknown', { attachComment: true });
    let program: NodePath<t.Program> | undefined;
    traverse(tree, {
      Program: (found) => void (program = found),
      CallExpression: (call) => void this.calls.push(call),
      ReferencedIdentifier: (use) => addTo(this.#uses, use.node.name, use),
      StringLiteral: (text) => void this.strings.push(text),
    });
    this.program = program as NodePath<t.Program>;
    this.text = new MagicString(source);
    this.#comments = tree.comments ?? [];
    const [example] = this.strings;
    this.#quote = example ? (source[startOf(example.node)] as string) : "'";
    const first = tree.program.body.find(({ type }) =>
      /^(?:Import|Variable|Expression)/.test(type),
    );
    this.semicolon = first && source[endOf(first) - 1] !== ';' ? '' : ';';
    this.eol = source[source.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
  }

  /** Where a top-level name is used. Babel's own list leaves out the uses in type annotations. */
  usesOf(name: string): NodePath[] {
    const binding = this.program.scope.getBinding(name);
    const isOfName = ({ scope, key, parent }: NodePath): boolean =>
      scope.getBinding(name) === binding && !(parent.type === 'TSQualifiedName' && key === 'right');
    return (this.#uses.get(name) ?? []).filter(isOfName);
  }

  /** With the changes within it. */
  textOf(node: t.Node): string {
    return this.text.slice(startOf(node), endOf(node));
  }

  /** The comments in a node that is written anew, each on a line. Those in the part that is kept are left out. */
  commentsIn(node: t.Node, kept?: t.Node): string {
    const isIn = ({ start = 0 }: t.Comment, outer?: t.Node): boolean =>
      !!outer && startOf(outer) <= start && start < endOf(outer);
    const lost = this.#comments.filter((each) => isIn(each, node) && !isIn(each, kept));
    return lost.map(({ start, end }) => this.source.slice(start, end) + this.eol).join('');
  }

  replace(node: t.Node, text: string): void {
    this.text.overwrite(startOf(node), endOf(node), text);
  }

  quoted(text: string): string {
    const escaped = JSON.stringify(text).slice(1, -1);
    if (this.#quote === '"') return `"${escaped}"`;
    return `'${escaped.replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
  }

  /** The name to write for one of classy's exports, which is then imported. */
  use(name: string): string {
    const { scope } = this.program;
    const isTaken = scope.hasReference(name) || scope.hasGlobal(name);
    if (!this.#needs.has(name)) this.#needs.set(name, isTaken ? scope.generateUid(name) : name);
    return this.#needs.get(name) as string;
  }

  /** The statement that imports what `use` has asked for. */
  get importOfClassy(): string {
    // The constants of a TypeScript file with no import are global, and would clash with another file's.
    const options = isTypeScript(this.path) && tsconfigFor(this.path)?.config.compilerOptions;
    const isModule =
      this.program.node.sourceType === 'module' || (!!options && !options.verbatimModuleSyntax);
    const names = [...this.#needs]
      .map(([name, local]) => (name === local ? name : `${name}${isModule ? ' as' : ':'} ${local}`))
      .sort();
    const [list, from] = [`{ ${names.join(', ')} }`, this.quoted('classy')];
    return (
      (isModule ? `import ${list} from ${from}` : `const ${list} = require(${from})`) +
      this.semicolon
    );
  }

  startOfLine(offset: number): number {
    const start = offset === 0 ? 0 : this.source.lastIndexOf('\n', offset - 1) + 1;
    return Math.max(start, Number(this.source.startsWith('\uFEFF')));
  }

  /** A statement's range with its comments, and with its whole lines unless other code shares them. */
  rangeOf(statement: t.Node): { start: number; end: number } {
    const { source } = this;
    let start = startOf(statement);
    // The comments above a file's first statement are its header, or pragmas of the runner's.
    const isOwn = ({ value }: t.Comment): boolean =>
      statement !== this.program.node.body[0] || FOR_NEXT_LINE.test(value);
    const comments = (statement.leadingComments ?? []).filter(isOwn);
    for (const comment of comments.toReversed()) {
      const before = source.slice(this.startOfLine(comment.start as number), comment.start);
      if (before.trim() || /\n\s*\n/.test(source.slice(comment.end, start))) break;
      start = comment.start as number;
    }
    // In a file with no semicolons, the one that starts the next line is that line's.
    const borrowed = /\n\s*;$/.exec(source.slice(start, endOf(statement)));
    const last = borrowed ? start + borrowed.index : endOf(statement);
    const rest = /[ \t\r]*(?:\/\/.*)?(?:\r?\n|$)/y;
    rest.lastIndex = last;
    const isAlone = !source.slice(this.startOfLine(start), start).trim() && rest.test(source);
    return isAlone ? { start: this.startOfLine(start), end: rest.lastIndex } : { start, end: last };
  }

  /** Takes a statement out, and gives its lines. */
  cut(statement: t.Node): string {
    const { start, end } = this.rangeOf(statement);
    const lines = this.text.slice(start, end);
    this.text.remove(start, end);
    return lines.trim() + this.eol;
  }

  /** Removes a member of a list, and its comma. */
  removeItem(item: NodePath): void {
    const [previous, next] = [item.getPrevSibling().node, item.getNextSibling().node] as (
      t.Node | undefined
    )[];
    if (next) return void this.text.remove(startOf(item.node), startOf(next));
    const comma = /\s*,?/y;
    comma.lastIndex = endOf(item.node);
    const end =
      previous || !comma.exec(this.source)?.[0].endsWith(',') ? endOf(item.node) : comma.lastIndex;
    this.text.remove(previous ? endOf(previous) : startOf(item.node), end);
  }

  /** Removes an import if `isGone` holds for each of its uses. */
  dropUnused(binding: Binding | undefined, isGone: (use: NodePath) => boolean): void {
    if (!binding?.path.parentPath?.isImportDeclaration() && !binding?.path.isVariableDeclarator())
      return;
    if (![...binding.referencePaths, ...this.usesOf(binding.identifier.name)].every(isGone)) return;
    const { path: declared, identifier } = binding;
    const pattern = declared.isVariableDeclarator() ? declared.get('id') : undefined;
    const properties = pattern?.isObjectPattern() ? pattern.get('properties') : [];
    const item =
      properties.length > 1 ? properties.find(({ node }) => isInside(identifier, node)) : declared;
    if (item && (item.container as unknown[]).length > 1) {
      if (!item.isImportDefaultSpecifier()) this.removeItem(item);
    } else this.cut(declared.parent);
  }
}
