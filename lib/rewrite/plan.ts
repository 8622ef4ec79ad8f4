import { hasName } from '../common/tokens.js';

export type Syntax = 'commonjs' | 'module' | 'unknown';

/** Text to add to a source. */
export interface Insertion {
  readonly offset: number;
  readonly text: string;
  /** The classes that need the text, by their index in the plan, or `MODULE`. */
  readonly owners: number[];
  /** The offset that a stack frame inside the text should report, where that is not `offset`. */
  readonly origin?: number;
  /** The token after the text reports `origin` too. */
  readonly coversNext?: true;
}

/** The owner of what is inserted for a module's functions and variables. */
export const MODULE = -1;

/**
 * A read of an import passes the number of its use, from 1 on. With `NO_USE`, no replacement of the module
 * answers.
 */
export const NO_USE = 0;

export interface FoundClass {
  /** The main one first. */
  readonly names: readonly string[];
  readonly line: number;
}

/** A file's rewrite, as data: it only ever adds text, and never a line break. */
export interface Plan {
  readonly classes: readonly FoundClass[];
  /** Set only for a module of the project. */
  readonly functions?: readonly FoundFunction[];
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

/** Tells coverage tools that go by the syntax tree to pass over the next node. */
export const IGNORE_HINT = '/*istanbul ignore next*/';

const CLASS_HEAD =
  /\bclass\s*(?:[{<]|\/[*/]|\sextends\b|\s[^\s{</]+\s*(?:[{<]|\/[*/]|\s(?:extends|implements)\b))/;

const PROTOTYPE_USE = /\.prototype(?:\.[\w$]+\s*=(?!=)|\s*(?:[[,;]|=(?!=))|$)/m;
const CONSTRUCTOR_HEAD = /function(?:\s+[A-Z]|(?<=[A-Z][\w$]*\s*=\s*function))/;
const HELPER_CALL = /(?:nherits\w*|__extends|create(?:Class|_class)\w*)(?:\.default|\._)?\)?\(/;

export const CLASS_CLUES = [CLASS_HEAD, CONSTRUCTOR_HEAD, PROTOTYPE_USE, HELPER_CALL];

/** False only where the source cannot hold a class, so that it need not be parsed. */
function mayHoldClass(source: string): boolean {
  if (CLASS_HEAD.test(source)) return true;
  if (!source.includes('function')) return false;
  return CONSTRUCTOR_HEAD.test(source) || PROTOTYPE_USE.test(source) || HELPER_CALL.test(source);
}

/** False only for a module of plain data, in which no variable can hold a function. */
function mayHoldFunction(source: string): boolean {
  return /[(]|=>|=\s*[\p{IDS}_$]|\b(?:import|export)\b/u.test(source);
}

/** False only where an ES module cannot get a class from a call, as in `const Client = Core.plugin(retry)`. */
function mayGetClassFromCall(source: string): boolean {
  return /\b(?:const|let|var)\s+[A-Z][A-Za-z\d]*\s*=\s*(?:\/\*.*?\*\/\s*)?[\w$.]+\(/.test(source);
}

/** These searches only avoid a needless parse. The syntax tree decides what a source holds. */
export function mayNeedPlan(source: string, isProject: boolean, isModule: boolean): boolean {
  if (isProject ? mayHoldFunction(source) : isModule && mayGetClassFromCall(source)) return true;
  return mayHoldClass(source);
}

export function ranNote(source: string, file: string, values: string, hint: string): Insertion {
  const note = `typeof __classy$=="object"&&__classy$.ran(${literal(file)},${values});`;
  return { offset: source.length, text: `\n;${hint}${note}`, owners: [] };
}

/** A module can pass two of Node's hooks, or an adapter and then a hook. A comment or a string does not count. */
export function isRewritten(source: string): boolean {
  return source.includes('__classy$.') && hasName(source, '__classy$');
}

/** Users' text as a literal that stays text and stays on one line. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\u2028\u2029]|(?<=\/[*/])[#@<>]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function applyInsertions(source: string, insertions: readonly Insertion[]): string {
  let text = '';
  let copied = 0;
  for (const insertion of insertions) {
    text += source.slice(copied, insertion.offset) + insertion.text;
    copied = insertion.offset;
  }
  return text + source.slice(copied);
}

export interface FoundFunction {
  /** The function's variable, or `exports.<name>` where the function is assigned straight to an export. */
  readonly key: string;
  readonly line: number;
  /** The function's guard sees a call late, as a generator's does, or sees other arguments than were passed. */
  readonly isInexact?: true;
}
