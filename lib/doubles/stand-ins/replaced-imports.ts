// Works out an importer's value from a module that is replaced, or that re-exports from a replaced module.
import { isObject } from '../../common/checks.js';
import { isCall, type UseFact } from '../../common/use-facts.js';
import type { ImportSource } from '../../rewrite/import-sources.js';
import type { ModuleSite, ModuleSlot, Use } from '../../runtime/module-records.js';
import { hasOwnReplacement } from '../../runtime/modules.js';
import { currentLoader } from '../../runtime/run-record.js';
import type { Key } from '../../runtime/slots.js';
import { callers } from '../dispatch/callers.js';
import { missingMember } from '../dispatch/missing-member.js';
import { answering } from '../dispatch/original.js';
import { noteMiss } from '../dispatch/routing.js';
import { factOf } from '../facts/use-table.js';
import type { Access } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import {
  chainOf,
  hasBehaviour,
  inspection,
  isErrorPrototype,
  isInstance,
  isMethod,
  memberNamesOf,
  membersOf,
} from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import {
  affectedModules,
  holderOfExport,
  isSpared,
  originals,
  type Replacement,
  replacementOf,
} from '../model/replacement.js';
import { currentScope } from '../model/scopes.js';
import { idOf, sourcesOfExport } from '../targets/importers.js';
import { commonJsExportsOf } from '../targets/required.js';
import { createExportsView } from './exports-view.js';
import { type ExportPlace, trapsOfMembers } from './replaced-members.js';
import { viewOf } from './view.js';

type How = ImportSource['how'];
type Real = () => unknown;

/** One read of an import, as far as it has got. A module object that was kept has no reader. */
export interface ImportRead {
  readonly site?: ModuleSite;
  /** How many members are still to be read on the way to the value that is wanted. */
  readonly keysLeft?: number;
  readonly isCalled?: boolean;
  /** Set where the module itself is being called, which means its default export and no view of the module. */
  readonly isCallOfModule?: boolean;
}

export function readingOf(site: ModuleSite, fact: UseFact): ImportRead {
  return { site, keysLeft: fact.keys.length, isCalled: isCall(fact) };
}

/** Returns the value for one use of the import `name`. */
export function readImport(slot: ModuleSlot, name: string, real: unknown, use: Use): unknown {
  const { site } = slot;
  const source = site.imports[name] as ImportSource;
  const id = affectedModules.size > 0 ? idOf(site, source) : undefined;
  if (hasOwnReplacement(slot, id)) return real;
  const reading = readingOf(site, factOf(use));
  const found = id === undefined ? undefined : replacementOf(id);
  const isKeptReal = found && (found.keptReal.has(`${site.id} ${name}`) || isSpared(found, slot));
  const value = isKeptReal ? real : importedValue(id, source.path, source.how, () => real, reading);
  if (value === real) use.gotReal = true;
  return value;
}

/** Returns the value at `path` in a module, as importers in the current scope see it. */
export function importedValue(
  id: string | undefined,
  path: readonly string[],
  how: How,
  real: Real,
  reading: ImportRead = {},
): unknown {
  if (id === undefined || !affectedModules.has(id) || inspection.depth > 0) return real();
  const found = replacementOf(id);
  const [name, ...rest] = path;
  if (!found)
    noteMiss(
      (scope) => replacementOf(id, scope),
      (label) => label,
    );
  if (name === undefined) return wholeModule(id, how, real, found, reading);

  found?.generate?.(name, rest.length === 0 ? real : undefined);
  const holder = found && holderOfExport(found, name);
  if (holder) return replacedExport(found, holder, name, rest, real, reading);
  if (name === 'default' && !reading.isCallOfModule && mirrorsModule(id, found, rest[0], real))
    return importedValue(id, rest, 'require', real, reading);
  const ofDefault = found && rest.length === 0 && holderOfExport(found, 'default');
  // CommonJS can export itself under a name too, as in `module.exports.Client = module.exports`.
  if (ofDefault && commonJsExportsOf(id).includes(realOf(real()) as object))
    return replacedExport(found, ofDefault, 'default', [], real, reading);
  if (found && !found.options.partial) return lackingExport(id, path.at(-1) as string, real());

  const next = sourceOfExport(id, name);
  return next
    ? importedValue(next.id, [...next.source.path, ...rest], next.source.how, real, reading)
    : real();
}

function sourceOfExport(
  id: string,
  name: string,
): ReturnType<typeof sourcesOfExport>[number] | undefined {
  return sourcesOfExport(id, name).find(
    (each) => !each.isStar || (each.id !== undefined && gives(each.id, name)),
  );
}

function placeOfExport(id: string | undefined, name: string): ExportPlace | undefined {
  if (id === undefined || !affectedModules.has(id)) return undefined;
  if (replacementOf(id)) return { id, name };
  const next = sourceOfExport(id, name);
  const [inner, ...deeper] = next?.source.path ?? [];
  return inner !== undefined && deeper.length === 0 ? placeOfExport(next?.id, inner) : undefined;
}

/** Whether `export *` of a module leads to a replaced export. */
function gives(id: string, name: string, seen = new Set<string>()): boolean {
  if (!affectedModules.has(id) || seen.has(id)) return false;
  seen.add(id);
  const found = replacementOf(id);
  if (found) return hasMember(found.double, name) || found.hasExport(name);
  return sourcesOfExport(id, name).some(
    (each) => !each.isStar || (each.id !== undefined && gives(each.id, name, seen)),
  );
}

/**
 * Whether the default export has the same members as the module. That is so in CommonJS, and in `export default
 * { send, close }`.
 */
function mirrorsModule(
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
    memberNamesOf(found?.double ?? {}).some(isOnIt)
  );
}

function isReadByRegistrar({ registrars }: Replacement, { site }: ImportRead): boolean {
  return registrars.has(site?.file ?? callers()[0]?.file ?? '');
}

function replacedExport(
  found: Replacement,
  holder: object,
  name: string,
  rest: readonly string[],
  real: Real,
  reading: ImportRead,
): unknown {
  const { site, keysLeft, isCalled } = reading;
  const isRegistrar = isReadByRegistrar(found, reading);
  // In `{ push: (branch) => git.push(branch) }`, the inner call means the real function.
  if (isRegistrar && found.running.has(name)) return real();
  const value = [name, ...rest].reduce<unknown>(
    (owner, key) => (owner as Record<string, unknown> | undefined)?.[key],
    holder,
  );
  found.read.add(name);
  // A test reads an import in order to set up or try its stub, which is no use by the program.
  if (!isRegistrar) found.usage.answered.add(name);
  if (!isObject(value)) return value;

  // Any other read has to give the stub itself, since a test may compare the two.
  const isWrapped =
    typeof value === 'function' &&
    ((isCalled && !keysLeft) || (found.mayCallOriginal && !isRegistrar && isMethod(value)));
  const given = isWrapped ? callOf(found, name, value as Callable, real) : value;
  originals.set(given, real);
  if (!isRegistrar && !isCalled) {
    found.handedOut.set(given, real);
    for (const taker of [site, currentLoader()]) if (taker) found.takers.add(taker);
  }
  return given;
}

const wrappersOfCalls = new WeakMap<Replacement, WeakMap<object, Map<string, Callable>>>();

/** A function of a replacement, in which `callOriginal` works. */
function callOf(found: Replacement, name: string, double: Callable, real: Real): Callable {
  const byDouble = wrappersOfCalls.get(found) ?? new WeakMap<object, Map<string, Callable>>();
  const byName = byDouble.get(double) ?? new Map<string, Callable>();
  wrappersOfCalls.set(found, byDouble.set(double, byName));
  const apply = (_: Callable, given: unknown, args: unknown[]): unknown => {
    // An instance's method needs the instance itself, for its `#private` members.
    const isOfInstance = moduleViews.has(given as object) && chainOf(found.double).length > 1;
    const receiver = isOfInstance ? found.double : given;
    const access: Access = {
      side: 'instance',
      receiver: given,
      holder: found,
      key: name,
      findReal: real,
    };
    const isOutermost = !found.running.has(name);
    found.running.add(name);
    try {
      return answering({ label: found.label, access, args }, false, () =>
        Reflect.apply(double, receiver, args),
      );
    } finally {
      if (isOutermost) found.running.delete(name);
    }
  };
  if (!byName.has(name)) byName.set(name, new Proxy(double, { apply }));
  return byName.get(name) as Callable;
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
  reading: ImportRead,
): unknown {
  const real = readReal();
  const isCommonJs = how === 'require' && !(isObject(real) && isEsModule(real));
  if (found && how === 'require' && !reading.keysLeft && standsAlone(id, found, real)) {
    const holder = { default: found.double };
    // From here on, classy cannot see which of the double's members are used.
    if (!isReadByRegistrar(found, reading))
      for (const name of Object.keys(found.double)) found.usage.answered.add(name);
    return replacedExport(found, holder, 'default', [], readReal, reading);
  }
  if (found && isCommonJs && (typeof real === 'function' || isInstance(real)))
    found.generate?.('default', readReal);
  const holder = found && isCommonJs && holderOfExport(found, 'default');
  if (holder) {
    const isAlone = found.isWhole || Object.keys(found.double).length === 1;
    const isPart =
      found.options.partial && isObject(real) && isObject(Reflect.get(holder, 'default'));
    if ((isAlone && !isPart) || found.generate)
      return replacedExport(found, holder, 'default', [], readReal, reading);
  }
  const next = !found && how === 'require' ? sourcesOfExport(id, undefined)[0] : undefined;
  if (next) return importedValue(next.id, next.source.path, next.source.how, readReal, reading);
  const isCallable = !!holder && typeof Reflect.get(holder, 'default') === 'function';
  return isObject(real) ? viewOfModule(id, how, real, isCallable, reading) : real;
}

/** Whether a view would add nothing to the very object that the test has passed. */
function standsAlone(id: string, found: Replacement, real: unknown): boolean {
  const { double, options, isWhole, assigned, mayCallOriginal } = found;
  if (options.partial || Object.keys(assigned).length > 0) return false;
  if (isWhole) return typeof real === 'function';
  // Code keeps a built-in anywhere, and only a view is real again after `clear()`.
  if (id.startsWith('node:') || hasMember(double, 'default')) return false;
  if (!isObject(real) || (isInstance(real) && chainOf(double).length > 1)) return true;
  const isGiven = (key: Key): boolean =>
    typeof key === 'symbol' || key === '__esModule' || hasMember(double, key);
  return (
    !mayCallOriginal && typeof real === 'object' && membersOf(real).every(({ key }) => isGiven(key))
  );
}

function isEsModule(exports: object): boolean {
  return '__esModule' in exports || Reflect.get(exports, Symbol.toStringTag) === 'Module';
}

/** Compilers keep a copy of each module that they have seen, so no view outlasts a change of doubles. */
let viewsByScope = new WeakMap<object, WeakMap<object, Map<string, object>>>();

const moduleViews = new WeakSet<object>();

export function renewViews(): void {
  viewsByScope = new WeakMap();
}

/** A module's namespace or `module.exports`. Each read gives the export that the reader's scope has. */
function viewOfModule(
  id: string,
  how: How,
  real: object,
  isCallable: boolean,
  given: ImportRead,
): object {
  // All importers of a whole module share one view.
  const reading = given.keysLeft || given.isCalled ? given : {};
  const { site, keysLeft = 0, isCalled } = reading;
  const viewKey = [id, how, site?.id, keysLeft, isCalled].join();
  const byReal = viewsByScope.get(currentScope()) ?? new WeakMap<object, Map<string, object>>();
  const known = byReal.get(real) ?? new Map<string, object>();
  viewsByScope.set(currentScope(), byReal.set(real, known));
  const cached = known.get(viewKey);
  if (cached) return cached;

  const listsDefault = how !== 'require' || isEsModule(real);
  const view = createExportsView(real, {
    isCallable,
    read(key): unknown {
      const isPlumbing = typeof key === 'symbol' || (key in Object.prototype && key in real);
      if (isPlumbing || (typeof real === 'function' && key in Function.prototype))
        return Reflect.get(real, key) as unknown;
      let original: unknown;
      const readReal = (): unknown => (original = realMember(real, key));
      const value = importedValue(id, [key], how, readReal, {
        site,
        keysLeft: Math.max(keysLeft - 1, 0),
        isCalled,
      });
      // A real method needs its own object: for `#private` members, and so that its calls stay real.
      return isCalled && keysLeft === 1 && value === original && typeof value === 'function'
        ? (...args: unknown[]): unknown => Reflect.apply(value, real, args)
        : value;
    },
    callee: () =>
      isCallable || replacementOf(id)
        ? importedValue(id, ['default'], 'require', () => real, {
            ...reading,
            isCallOfModule: true,
          })
        : real,
    traps: trapsOfMembers(id, real, listsDefault, (key) => placeOfExport(id, key)),
  });
  known.set(viewKey, view);
  moduleViews.add(view);
  originals.set(view, () => real);
  return view;
}

/** A runner's mock throws for a name that it lacks, and a replacement may add exactly that name. */
function realMember(exports: object, key: string): unknown {
  return key in exports || realOf(exports) !== exports ? Reflect.get(exports, key) : undefined;
}
