// Follows a name through a module's exports, renames and re-exports, without running anything.
import type * as t from '@babel/types';
import { resolveModule } from '../../hosts/resolve.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import {
  type Bound,
  type ModuleTable,
  placeOf,
  resultOf,
  tableOf,
} from '../../rewrite/module-table.js';
import { calleeName, referenceOf } from '../../rewrite/steps.js';
import { fixedKey, withoutTypes } from '../../rewrite/syntax.js';
import type { Condition } from '../../runtime/module-host.js';
import { exportNamesOf, tableFor } from './module-text.js';

/** Where a class or function is written, and its name there. */
export interface Definition {
  readonly file: string;
  readonly name: string;
}

/** A place that holds the value once `file` has run: a variable, or a path from `exports`. */
export interface Probe {
  readonly file: string;
  readonly path: readonly string[];
}

export interface Trace {
  readonly origins: Definition[];
  readonly probes: Probe[];
  /** The definitions that a function returning the value leads to. That function may make other classes too. */
  readonly guesses: Definition[];
}

interface Position {
  readonly file: string;
  /** The module's table, after those of any functions that the trace has gone into. */
  readonly tables: readonly ModuleTable[];
  readonly name: string;
  readonly isGuess: boolean;
}

// The helpers that compilers wrap around another module's exports.
const INTEROP =
  /(?:__import(?:Default|Star)|_interop\w+|__to(?:ESM|CommonJS)|^Object\.(?:freeze|assign))\d*$/;
const MAX_STEPS = 5000;

export function traceExport(files: readonly string[], name: string): Trace {
  return traceReference(files, ['exports', name]);
}

/** An export, or else a variable of the module. */
export function traceName(entries: readonly string[], name: string): Trace {
  const trace = traceExport(entries, name);
  const isExported = entries.some((file) => exportNamesOf(file).includes(name));
  if (!isExported) trace.probes.push(...entries.map((file) => ({ file, path: [name] })));
  return trace;
}

export function traceReference(files: readonly string[], path: readonly string[]): Trace {
  const tracer = new Tracer();
  for (const file of files) tracer.enter(file, path, false);
  return tracer.trace;
}

class Tracer {
  readonly trace: Trace = { origins: [], probes: [], guesses: [] };
  readonly #entered = new Set<string>();
  #steps = 0;

  enter(file: string, path: readonly string[], isGuess: boolean): void {
    const visit = `${file}#${path.join('.')}`;
    if (this.#entered.has(visit)) return;
    this.#entered.add(visit);
    const at = { file, tables: [tableFor(file)], name: path[1] ?? 'default', isGuess };
    this.#follow(at, path);
    // The default export of CommonJS is its exports, unless it was compiled from an ES module.
    const hasDefault = tableFor(file).values.has('exports.default');
    if (path[1] === 'default' && !hasDefault) this.#follow(at, path.toSpliced(1, 1));
  }

  #follow(at: Position, path: readonly string[]): void {
    const [first = ''] = path;
    if (!at.isGuess && (first === 'exports' || path.length === 1))
      this.trace.probes.push({ file: at.file, path });
    for (const [depth, { values }] of at.tables.entries()) {
      for (let length = path.length; length > 0; length--) {
        const value = values.get(path.slice(0, length).join('.'));
        if (!value) continue;
        const name = path[length - 1] as string;
        const tables = at.tables.slice(depth);
        this.#evaluate(
          { ...at, tables, name: name === 'exports' ? 'default' : name },
          value,
          path.slice(length),
        );
        if (length > 1 || first !== 'exports') return;
        break;
      }
    }
    if (first !== 'exports' || path.length === 1 || path[1] === 'default') return;
    for (const star of tableFor(at.file).stars) this.#evaluate(at, star, path.slice(1));
  }

  /** Goes on to the part of `value` that `rest` names. */
  #evaluate(at: Position, value: Bound, rest: readonly string[]): void {
    if (++this.#steps > MAX_STEPS) return;
    if (value.type === 'Imported')
      return this.#cross(at, value.specifier, 'import', [...value.path, ...rest]);
    if (value.type === 'Part') {
      const path = [...value.path, ...rest];
      return typeof value.of === 'string'
        ? this.#follow(at, [value.of, ...path])
        : this.#evaluate(at, value.of, path);
    }
    const node = withoutTypes(value);
    const reference = placeOf(node);
    if (reference) return this.#follow(at, [...reference.split('.'), ...rest]);

    const [key, ...below] = rest;
    if (node.type === 'MemberExpression') {
      this.#evaluate(at, node.object, [fixedKey(node.property, node.computed) ?? '', ...rest]);
    } else if (node.type === 'ObjectExpression' && key !== undefined) {
      const own = propertiesOf(node).findLast(([name]) => name === key)?.[1];
      if (own) return this.#evaluate({ ...at, name: key }, own, below);
      for (const each of node.properties)
        if (each.type === 'SpreadElement') this.#evaluate(at, each.argument, rest);
    } else if (node.type === 'CallExpression' || node.type === 'NewExpression') {
      this.#evaluateCall(at, node, rest);
    } else if (key === undefined) {
      this.#arrive(at);
    } else if (key === '()' || key === 'new') {
      this.#runThrough(at, node, key, below);
    } else if (at.isGuess && rest.at(-1) === '()' && /^Class/.test(node.type)) {
      // A call such as `Core.plugin(retry)` makes a subclass.
      this.#arrive(at);
    }
  }

  #evaluateCall(
    at: Position,
    call: t.CallExpression | t.NewExpression,
    rest: readonly string[],
  ): void {
    const [first] = call.arguments;
    const callee = call.type === 'CallExpression' ? calleeName(call) : '';
    if (callee === 'require' && first?.type === 'StringLiteral')
      return this.#cross(at, first.value, 'require', rest);
    if (INTEROP.test(callee))
      return call.arguments.forEach((each) => this.#evaluate(at, each, rest));
    // Compilers and decorators wrap a class in a call, and it keeps the name of its variable.
    if (rest.length === 0 && call.type === 'CallExpression') this.#arrive(at);
    this.#evaluate({ ...at, isGuess: true }, call.callee, [
      call.type === 'CallExpression' ? '()' : 'new',
      ...rest,
    ]);
  }

  #runThrough(at: Position, fn: t.Node, how: '()' | 'new', rest: readonly string[]): void {
    const body = 'params' in fn && 'body' in fn ? fn.body : undefined;
    const inside =
      body?.type === 'BlockStatement'
        ? { ...at, tables: [tableOf(body, body.body), ...at.tables] }
        : at;
    const result = resultOf(fn);
    if (how === 'new' && rest.length > 0) this.#follow(inside, ['this', ...rest]);
    else if (how === '()' && result)
      this.#evaluate(
        { ...inside, name: ('id' in result && referenceOf(result.id)) || at.name },
        result,
        rest,
      );
  }

  #arrive({ file, name, isGuess }: Position): void {
    this.trace[isGuess ? 'guesses' : 'origins'].push({ file, name });
  }

  #cross(at: Position, specifier: string, how: Condition, path: readonly string[]): void {
    const file = resolveModule(specifier, at.file, how);
    if (file) this.enter(file, ['exports', ...path], at.isGuess);
  }
}
