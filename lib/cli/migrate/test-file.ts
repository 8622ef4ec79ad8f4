// A test file as it was written, and the changes that are to be made to it.
import type * as t from '@babel/types';
import { parseFile } from '../../rewrite/parse.js';
import { applyInsertions, type Insertion } from '../../rewrite/plan.js';
import { endOf, forEachChild, startOf } from '../../rewrite/syntax.js';

/** A call that stays as it is. */
export class Untranslatable extends Error {}

export function fail(reason: string): never {
  throw new Untranslatable(reason);
}

// Marks the place of removed lines. Half of a surrogate pair, which no UTF-8 file has.
const REMOVED = '\uDFFF\uD800';

interface Change {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** JSX is common in files that end in `.js`. */
export function parseSource(source: string, file: string): t.File {
  try {
    return parseFile(source, file, 'unknown');
  } catch (error) {
    if (!/\.[cm]?js$/.test(file)) throw error;
    return parseFile(source, `${file}.jsx`, 'unknown');
  }
}

export class TestFile {
  readonly program: t.Program;
  readonly comments: readonly t.Comment[];
  /** Every node, each before its children. */
  readonly nodes: t.Node[] = [];
  readonly eol: string;
  readonly semicolon: string;
  readonly isTypeScript: boolean;
  /** What it now has to import, by module. */
  readonly needs = new Map<string, Set<string>>();
  readonly #parents = new Map<t.Node, t.Node>();
  readonly #quote: string;
  #changes: Change[] = [];

  constructor(
    readonly path: string,
    readonly source: string,
  ) {
    const parsed = parseSource(source, path);
    [this.program, this.comments] = [parsed.program, parsed.comments ?? []];
    const endOfCode = (offset: number): number => {
      const end = source.slice(0, offset).trimEnd().length;
      const comment = this.comments.find((each) => each.end === end);
      return comment ? endOfCode(comment.start as number) : end;
    };
    const visit = (node: t.Node): void => {
      this.nodes.push(node);
      // In a file with no semicolons, the one that starts a line is that line's.
      const text =
        source[endOf(node) - 1] === ';' ? source.slice(startOf(node), endOf(node) - 1) : '';
      if (node.type !== 'Program' && text.slice(text.trimEnd().length).includes('\n'))
        node.end = endOfCode(startOf(node) + text.length);
      forEachChild(node, (child) => (this.#parents.set(child, node), visit(child)));
    };
    visit(this.program);
    const first = (...types: string[]): t.Node | undefined =>
      this.nodes.find(({ type }) => types.includes(type));
    const [string, statement] = [
      first('StringLiteral'),
      first('ImportDeclaration', 'VariableDeclaration', 'ExpressionStatement'),
    ];
    this.#quote = (string && source[startOf(string)]) ?? "'";
    this.semicolon = statement && source[endOf(statement) - 1] !== ';' ? '' : ';';
    this.eol = source[source.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n';
    this.isTypeScript = /\.[cm]?tsx?$/.test(path);
  }

  parentOf(node: t.Node): t.Node | undefined {
    return this.#parents.get(node);
  }

  /** The nodes around one, the nearest first. */
  ancestorsOf(node: t.Node): t.Node[] {
    const parent = this.parentOf(node);
    return parent ? [parent, ...this.ancestorsOf(parent)] : [];
  }

  within(outer: t.Node): t.Node[] {
    return this.nodes.filter(
      (node) => startOf(outer) <= startOf(node) && endOf(node) <= endOf(outer),
    );
  }

  /** The places under `outer` where a name stands for a variable or a type. */
  usesOf(name: string, outer: t.Node = this.program): t.Node[] {
    return this.within(outer).filter((node) => {
      if ((node.type !== 'Identifier' && node.type !== 'JSXIdentifier') || node.name !== name)
        return false;
      const parent = this.parentOf(node) as t.Node &
        Partial<Record<'key' | 'property' | 'right', t.Node>> & { computed?: boolean };
      const isKey = !parent.computed && (parent.key === node || parent.property === node);
      return (
        !isKey &&
        !parent.type.startsWith('Import') &&
        !(parent.type === 'TSQualifiedName' && parent.right === node)
      );
    });
  }

  quoted(text: string): string {
    const escaped = JSON.stringify(text).slice(1, -1);
    return this.#quote === '"'
      ? `"${escaped}"`
      : `'${escaped.replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
  }

  /** The name to write for an export of `from`, which is then imported. */
  use(name: string, from = 'classy'): string {
    this.needs.set(from, (this.needs.get(from) ?? new Set<string>()).add(name));
    return this.localName(name, from);
  }

  /** `clear` is a name that a test may have for something else. */
  localName(name: string, from: string): string {
    const isTaken = this.nodes.some((node) => {
      const parent = this.parentOf(node);
      if (node.type !== 'Identifier' || node.name !== name || !parent) return false;
      if ('local' in parent)
        return (
          parent.local === node &&
          (this.parentOf(parent) as t.ImportDeclaration).source?.value !== from
        );
      const owner =
        parent.type === 'ObjectProperty' && parent.value === node
          ? this.parentOf(parent)
          : undefined;
      const declaration = owner?.type === 'ObjectPattern' ? this.parentOf(owner) : undefined;
      if (declaration?.type === 'VariableDeclarator')
        return !this.textOf(declaration.init ?? declaration).includes(from);
      return 'id' in parent && parent.id === node;
    });
    return isTaken ? `${from.replace(/\W/g, '')}${name[0]?.toUpperCase()}${name.slice(1)}` : name;
  }

  replace(node: t.Node, text: string): void {
    this.replaceRange(startOf(node), endOf(node), text);
  }

  /** Takes the place of the changes within the range. */
  replaceRange(start: number, end: number, text: string): void {
    const isInside = (change: Change): boolean =>
      start <= change.start &&
      change.end <= end &&
      (change.start < change.end || (start < change.start && change.end < end));
    this.#changes = [
      ...this.#changes.filter((change) => start === end || !isInside(change)),
      { start, end, text },
    ];
  }

  /** Of the texts that go in at one place, the earliest comes first. */
  putLastChangeFirst(): void {
    this.#changes = [...this.#changes.slice(-1), ...this.#changes.slice(0, -1)];
  }

  /** Where that leaves two blank lines together, one of those goes too. */
  removeLines(start: number, end: number): void {
    this.replaceRange(start, end, REMOVED);
  }

  /** Undoes what `step` has changed if it throws. */
  attempt(step: () => void): void {
    const [changes, needs] = [
      this.#changes,
      structuredClone([...this.needs].map(([from, names]) => [from, [...names]] as const)),
    ];
    try {
      step();
    } catch (error) {
      this.#changes = changes;
      this.needs.clear();
      for (const [from, names] of needs) this.needs.set(from, new Set(names));
      throw error;
    }
  }

  /** Whether a node lies in text that has been replaced. */
  isReplaced(node: t.Node): boolean {
    return this.#changes.some(({ start, end }) => start <= startOf(node) && endOf(node) <= end);
  }

  /** With the changes within it. */
  textOf(node: t.Node): string {
    return this.textBetween(startOf(node), endOf(node));
  }

  textBetween(start: number, end: number, withEdges = false): string {
    const changes = this.#changes
      .filter((each) => start <= each.start && each.end <= end)
      .filter(
        (each) => withEdges || each.start < each.end || (start < each.start && each.end < end),
      )
      .toSorted((a, b) => a.start - b.start || a.end - b.end);
    let [kept, copied] = ['', start];
    const insertions = changes.map((change): Insertion => {
      kept += this.source.slice(copied, change.start);
      copied = Math.max(copied, change.end);
      return [kept.length, change.text, []];
    });
    const text = applyInsertions(kept + this.source.slice(copied, end), insertions);
    const [first = '', ...rest] = text.split(REMOVED);
    return rest.reduce((above, below, at) => {
      const endsBlank = above.endsWith(this.eol + this.eol);
      if (withEdges && endsBlank && below === '' && at === rest.length - 1)
        return above.slice(0, -this.eol.length);
      const isApart = above === '' ? withEdges : endsBlank || above.endsWith(`{${this.eol}`);
      return above + (isApart && below.startsWith(this.eol) ? below.slice(this.eol.length) : below);
    }, first);
  }

  get result(): string {
    return this.textBetween(0, this.source.length, true);
  }
}
