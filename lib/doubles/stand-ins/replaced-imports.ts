// What an importer gets from a module while that, or one whose exports it hands on, is replaced.
import { isObject } from '../../common/checks.js';
import type { Source } from '../../rewrite/import-sources.js';
import { Use } from '../../rewrite/plan.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import type { Key } from '../../runtime/slots.js';
import { missingMember } from '../dispatch/missing-member.js';
import { answering } from '../dispatch/original.js';
import { noteMiss } from '../dispatch/routing.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { hasBehaviour, inspection, isErrorPrototype, isMethod } from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import {
  affectedModules,
  holderOfExport,
  originals,
  type Replacement,
  replacementOf,
} from '../model/replacement.js';
import { currentScope } from '../model/scopes.js';
import { idOf, sourcesOfExport } from '../targets/importers.js';
import { commonJsExportsOf } from '../targets/required.js';
import { createExportsView } from './exports-view.js';
import { viewOf } from './view.js';

type How = Source[2];
type Real = () => unknown;

/** Who is reading, and what for. A view goes on with the read that has just given it. */
let reader: ModuleSite | undefined;
let use: number | undefined;

/** `purpose` is one of `Use`, or nothing for a plain read. */
export function readImport(
  site: ModuleSite,
  source: Source,
  real: unknown,
  purpose?: number,
  id = idOf(site, source),
): unknown {
  if (purpose === Use.real) return real;
  [reader, use] = [site, purpose];
  const value = importedValue(id, source[1], source[2], () => real);
  if (!views.has(value as object)) use = undefined;
  return value;
}

/** What lies at `path` in a module, for the importers in the current scope. */
export function importedValue(
  id: string | undefined,
  path: readonly string[],
  how: How,
  real: Real,
): unknown {
  if (id === undefined || !affectedModules.has(id) || inspection.depth > 0) return real();
  const found = replacementOf(id);
  const [name, ...rest] = path;
  if (!found)
    noteMiss(
      (scope) => replacementOf(id, scope),
      (label) => label,
    );
  if (name === undefined) return wholeModule(id, how, real, found);

  found?.generate?.(name, rest.length === 0 ? real : undefined);
  const holder = found && holderOfExport(found, name);
  if (holder) return replacedExport(found, holder, name, rest, real);
  if (name === 'default' && how !== 'require' && isModuleAgain(id, found, rest[0], real))
    return importedValue(id, rest, 'require', real);
  if (found && !found.options.partial) return lackingExport(id, path.at(-1) as string, real());

  const next = sourcesOfExport(id, name).find(
    (each) => !each.isStar || (each.id !== undefined && gives(each.id, name)),
  );
  return next ? importedValue(next.id, [...next.source[1], ...rest], next.source[2], real) : real();
}

/** Whether `export *` of a module leads to a replaced export. */
function gives(id: string, name: string, seen = new Set<string>()): boolean {
  if (!affectedModules.has(id) || seen.size === seen.add(id).size) return false;
  const found = replacementOf(id);
  if (found) return hasMember(found.double, name) || found.hasExport(name);
  return sourcesOfExport(id, name).some(
    (each) => !each.isStar || (each.id !== undefined && gives(each.id, name, seen)),
  );
}

/** A default export is the module once more in CommonJS, and in `export default { send, close }`. */
function isModuleAgain(
  id: string,
  found: Replacement | undefined,
  member: string | undefined,
  real: Real,
): boolean {
  const exports = commonJsExportsOf(id);
  if (member !== undefined)
    return exports.some((each) => !isEsModule(each)) || !!(found && holderOfExport(found, member));
  const value = realOf(real());
  if (!isObject(value)) return false;
  const isOnIt = (key: string): boolean =>
    key in value && !(key in (typeof value === 'function' ? Function : Object).prototype);
  return (
    exports.includes(value) ||
    isStandInExport(value) ||
    Object.keys(found?.double ?? {}).some(isOnIt)
  );
}

function replacedExport(
  found: Replacement,
  holder: object,
  name: string,
  rest: readonly string[],
  real: Real,
): unknown {
  const isRegistrar = reader?.file === found.caller;
  // `{ push: (branch) => git.push(branch) }` means the real one.
  if (isRegistrar && found.running.has(name)) return real();
  const value = [name, ...rest].reduce<unknown>(
    (owner, key) => (owner as Record<string, unknown> | undefined)?.[key],
    holder,
  );
  const isCalled = use === Use.call && typeof value === 'function';
  use = undefined;
  found.read.add(name);
  // A test reads an import in order to set up or try its stub, which is no use by the program.
  if (!isRegistrar) found.usage.answered.add(name);
  if (isObject(value)) originals.set(value, real);
  return isCalled ? callOf(found, name, value as Callable, real) : value;
}

/** Only a call gets this wrapper, so that `callOriginal` works and the import is still the stub itself. */
function callOf(found: Replacement, name: string, double: Callable, real: Real): Callable {
  return function (...args) {
    const access: Access = {
      side: 'instance',
      receiver: this,
      holder: found,
      key: name,
      findReal: real,
    };
    const isOutermost = found.running.size < found.running.add(name).size;
    try {
      return answering({ label: found.label, access, args }, false, () =>
        Reflect.apply(double, this, args),
      );
    } finally {
      if (isOutermost) found.running.delete(name);
    }
  };
}

const refusals = new WeakMap<object, Map<string, object>>();

/** An export that a full replacement lacks throws when it is called. Data, and errors, stay real. */
function lackingExport(id: string, name: string, real: unknown): unknown {
  const isBuiltIn = id.startsWith('node:');
  const isRefused =
    typeof real === 'function'
      ? !isErrorPrototype(real.prototype) && (!isBuiltIn || isMethod(real))
      : hasBehaviour(real) && (!isBuiltIn || name === 'promises');
  if (!isRefused || !isObject(real)) return real;
  const known = refusals.get(real) ?? new Map<string, object>();
  const find = (): Replacement | undefined =>
    [replacementOf(id)].find((each) => !each?.options.partial);
  const access: Access = { side: 'instance', receiver: undefined, holder: real, key: name };
  const refusal: object =
    known.get(`${id}#${name}`) ??
    viewOf(real, access, find, (_, args, newTarget) => {
      const found = find();
      if (found) throw missingMember({ ...found, member: name }, name);
      const type = real as NewableFunction;
      return Reflect.construct(type, args, newTarget === refusal ? type : newTarget) as object;
    });
  refusals.set(real, known.set(`${id}#${name}`, refusal));
  originals.set(refusal, () => real);
  return refusal;
}

function wholeModule(
  id: string,
  how: How,
  readReal: Real,
  found: Replacement | undefined,
): unknown {
  const real = readReal();
  const isCommonJs = how === 'require' && !(isObject(real) && isEsModule(real));
  if (found && isCommonJs && typeof real === 'function') found.generate?.('default', readReal);
  const holder = found && isCommonJs && holderOfExport(found, 'default');
  if (holder) {
    const isAlone = found.isWhole || Object.keys(found.double).length === 1;
    const isPart =
      found.options.partial && isObject(real) && isObject(Reflect.get(holder, 'default'));
    if ((isAlone && !isPart) || found.generate)
      return replacedExport(found, holder, 'default', [], readReal);
  }
  const next = !found && how === 'require' ? sourcesOfExport(id, undefined)[0] : undefined;
  if (next) return importedValue(next.id, next.source[1], next.source[2], readReal);
  const isCallable = !!holder && typeof Reflect.get(holder, 'default') === 'function';
  return isObject(real) ? viewOfModule(id, how, real, isCallable) : real;
}

function isEsModule(exports: object): boolean {
  return '__esModule' in exports || Reflect.get(exports, Symbol.toStringTag) === 'Module';
}

const views = new WeakSet<object>();
/** Compilers keep a copy of each module that they have seen, so no view outlasts a change of doubles. */
let viewsByScope = new WeakMap<object, WeakMap<object, Map<string, object>>>();

export function renewViews(): void {
  viewsByScope = new WeakMap();
}

/** A module's namespace or `module.exports`, with each export as the scope that reads it has it. */
function viewOfModule(id: string, how: How, real: object, isCallable: boolean): object {
  const byReal = viewsByScope.get(currentScope()) ?? new WeakMap<object, Map<string, object>>();
  const known = byReal.get(real) ?? new Map<string, object>();
  viewsByScope.set(currentScope(), byReal.set(real, known));
  const cached = known.get(`${id} ${how}`);
  if (cached) return cached;

  const ownerOf = (key: Key): object => {
    const found = replacementOf(id);
    if (!found || typeof key === 'symbol') return real;
    return holderOfExport(found, key) ?? (found.options.partial ? real : found.double);
  };
  const view = createExportsView(real, {
    isCallable,
    read(key): unknown {
      const isPlumbing = typeof key === 'symbol' || (key in Object.prototype && key in real);
      if (isPlumbing || (typeof real === 'function' && key in Function.prototype))
        return Reflect.get(real, key) as unknown;
      if (use !== undefined) use--;
      const isCalled = use === Use.call;
      let original: unknown;
      const value = importedValue(id, [key], how, () => (original = realMember(real, key)));
      if (!views.has(value as object)) use = undefined;
      // A real method needs its own object: for `#private` members, and so that its calls stay real.
      return isCalled && value === original && typeof value === 'function'
        ? (...args: unknown[]): unknown => Reflect.apply(value, real, args)
        : value;
    },
    callee: () =>
      isCallable || replacementOf(id)
        ? importedValue(id, ['default'], 'require', () => real)
        : real,
    ownerOf,
    addedKeys: () =>
      Object.keys(replacementOf(id)?.double ?? {}).filter(
        (key) => key !== 'default' || how !== 'require',
      ),
  });
  known.set(`${id} ${how}`, view);
  views.add(view);
  originals.set(view, () => real);
  return view;
}

/** A runner's mock throws for a name that it lacks, and a replacement may add that one. */
function realMember(exports: object, key: string): unknown {
  return key in exports || realOf(exports) !== exports ? Reflect.get(exports, key) : undefined;
}
