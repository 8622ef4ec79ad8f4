export type Syntax = 'commonjs' | 'module' | 'unknown';

/**
 * Text to put at an offset of the source. `owners` are the classes that need it. `origin` is the
 * offset that a stack frame inside the text should report, where that is not `offset`.
 */
export type Insertion = readonly [offset: number, text: string, owners: number[], origin?: number];

export interface FoundClass {
  /** The main one first. */
  readonly names: readonly string[];
  readonly line: number;
}

/** A file's rewrite, as data: it only ever adds text, and never a line break. */
export interface Plan {
  readonly classes: readonly FoundClass[];
  /** In source order. */
  readonly insertions: readonly Insertion[];
}

export interface Outcome {
  readonly plan: Plan;
  /** Why the plan is empty: the parser's complaint, or the limit that the source is past. */
  readonly error?: string;
  readonly isLimit?: true;
}

export interface SourceMap {
  readonly version: 3;
  readonly sources: readonly string[];
  readonly names: readonly string[];
  readonly mappings: string;
  readonly sourceRoot?: string;
  readonly sections?: unknown;
}

/** A rewrite as it ran. */
export interface Rewrite {
  readonly file: string;
  readonly source: string;
  readonly insertions: readonly Insertion[];
  /** The comment with a source map that was added at the end, or nothing. */
  readonly trailer: string;
  /** The map that the source itself names. */
  readonly ownMap: SourceMap | undefined;
}

const CLASS_HEAD =
  /\bclass\s*(?:[{<]|\/[*/]|\sextends\b|\s[^\s{</]+\s*(?:[{<]|\/[*/]|\s(?:extends|implements)\b))/;

const PROTOTYPE_USE = /\.prototype(?:\.[\w$]+\s*=(?!=)|\s*(?:[[,;]|=(?!=))|$)/m;
const CONSTRUCTOR_HEAD = /function(?:\s+[A-Z]|(?<=[A-Z][\w$]*\s*=\s*function))/;
const HELPER_CALL = /(?:nherits\w*|__extends|createClass\w*)(?:\.default)?\)?\(/;

/** False only where the source cannot hold a class, so that it need not be parsed. */
export function mayHoldClass(source: string): boolean {
  if (CLASS_HEAD.test(source)) return true;
  if (!source.includes('function')) return false;
  return CONSTRUCTOR_HEAD.test(source) || PROTOTYPE_USE.test(source) || HELPER_CALL.test(source);
}

/** A module can pass two of Node's hooks, or an adapter and then a hook. */
export function isRewritten(source: string): boolean {
  return source.includes('__classy$.slot(');
}

export function applyInsertions(source: string, insertions: readonly Insertion[]): string {
  let text = '';
  let copied = 0;
  for (const insertion of insertions) {
    text += source.slice(copied, insertion[0]) + insertion[1];
    copied = insertion[0];
  }
  return text + source.slice(copied);
}
