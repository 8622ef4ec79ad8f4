// Reads the record of the run: which uses were of a module, or of a value.
import { isObject } from '../../common/checks.js';
import { isCall } from '../../common/use-facts.js';
import { fileOf } from '../../config/paths.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import type { ImportSource } from '../../rewrite/import-sources.js';
import type { ModuleSlot, Use } from '../../runtime/module-records.js';
import { runsImporting } from '../../runtime/modules.js';
import { freshUses } from '../../runtime/run-record.js';
import { readVariable } from '../bindings/kinds.js';
import { identityOf } from '../dispatch/function-calls.js';
import { factOf, sourceOfUse } from '../facts/use-table.js';
import { chainOf, findMember, unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { builtInAt } from './built-ins.js';
import { walk } from './containers.js';
import { ANY_MODULE, idOf, importersOf } from './importers.js';
import { slotsAt } from './module-index.js';
import { peek } from './peek.js';
import { commonJsExportsOf } from './required.js';
import { exportsOf, plainValuesAt } from './values.js';

/** A place in a module. */
export interface Route {
  readonly id: string;
  readonly path: readonly string[];
  readonly how: ImportSource['how'];
}

const routes = new WeakMap<Use, Route | undefined>();

/** Nothing, for a use of a global or of the module's own variable. */
export function routeOf(use: Use): Route | undefined {
  if (!routes.get(use)) routes.set(use, findRoute(use));
  return routes.get(use);
}

function findRoute(use: Use): Route | undefined {
  const { site, specifier } = use;
  const fact = factOf(use);
  const source = sourceOfUse(fact, site);
  if (!source) return undefined;
  const { path, how } = source;
  const id = specifier
    ? moduleIdOf(fileOf(specifier), site.file, how ? 'require' : 'import')
    : idOf(site, source);
  return id ? { id, path: [...path, ...fact.keys], how } : undefined;
}

export function usesOfModule(id: string): Use[] {
  const sites = new Set([...importersOf(id), ...importersOf(ANY_MODULE)].map(({ site }) => site));
  const importing = [...sites].filter((site) => runsImporting(site, id).length > 0);
  return importing.flatMap((site) =>
    [...site.reached.values()].filter((use) => routeOf(use)?.id === id),
  );
}

/** Whether the code can have kept the very value that it used. */
export function isTaken(use: Use): boolean {
  return ['stored', 'passed', 'given', 'borrowed'].includes(factOf(use).kind);
}

/**
 * Returns the value at which the use starts, and each member that the use reads from there, in one run
 * of its module.
 */
export function valuesAlong(use: Use, slot = use.site.latest): unknown[] {
  const { root, keys } = factOf(use);
  const values = [realOf(typeof root === 'number' ? loadedBy(use, slot) : readName(root, slot))];
  for (const key of keys) {
    const owner = values.at(-1);
    const member = isObject(owner) ? findMember(owner, key) : undefined;
    // The function itself is what `call` and `apply` run.
    if (!member && typeof owner === 'function' && key in Function.prototype) break;
    values.push(realOf(member && (member.descriptor.value ?? peek(member.holder, key))));
  }
  return values;
}

function readName(name: string, slot: ModuleSlot | undefined): unknown {
  return slot && name in slot.variables ? readVariable(slot.variables, name) : builtInAt(name);
}

/** Node keeps no list of ES modules, so what an `import()` gave may be known only from where it was put. */
function loadedBy(use: Use, slot: ModuleSlot | undefined): unknown {
  const { keys, keptIn } = factOf(use);
  const kept =
    keys.length === 0 &&
    isTaken(use) &&
    slot &&
    keptIn.length === 1 &&
    readVariable(slot.variables, keptIn[0] as string);
  const id = routeOf(use)?.id;
  if (id === undefined) return undefined;
  return (
    kept || (commonJsExportsOf(id).at(-1) ?? Object.assign({}, ...exportsOf(id).map(membersIn)))
  );
}

function membersIn(exports: unknown): object {
  const members: Record<string, unknown> = {};
  walk(exports, 1, (_, key, value) => (members[key] = value));
  return members;
}

/** Returns the current value of the variable or export in which the use's value or result was put. */
export function keptValueOf(use: Use): unknown {
  const path = factOf(use).keptIn;
  return path.length > 0 ? plainValuesAt({ file: use.site.file, path }).at(-1) : undefined;
}

/** A use that read a value on its way, and the members that the use then read from that value. */
export interface Passage {
  readonly use: Use;
  readonly keys: readonly string[];
}

/** By each value on a use's way, or its guard. A call is also under the prototypes of its receiver. */
const passages = new WeakMap<object, Map<Use, readonly string[]>>();
/** For each function, the objects that have it as a member and were taken whole. */
const takenOwners = new WeakMap<object, Set<object>>();
const walked = new WeakSet<object>();

export function passagesThrough(value: object): Passage[] {
  unrouted(() => freshUses.forEach(index));
  return [...(passages.get(value) ?? [])].map(([use, keys]) => ({ use, keys }));
}

/** The uses that took a function, followed by the uses that took an object which has the function. */
export function usesTaking(fn: object): Use[] {
  const taking = (value: object): Use[] =>
    passagesThrough(value).flatMap(({ use, keys }) =>
      keys.length === 0 && isTaken(use) ? use : [],
    );
  return [...taking(fn), ...[...(takenOwners.get(fn) ?? [])].flatMap(taking)];
}

/** A test keeps `const real = git.push` or `{ ...git }` in order to have the real one. */
export function hasOwnReference(file: string, value: object): boolean {
  const isStored = (use: Use): boolean =>
    use.site.file === file &&
    !!use.gotReal &&
    factOf(use).kind === 'stored' &&
    typeof factOf(use).root === 'string';
  const isAlias = ({ site, variables }: ModuleSlot): boolean =>
    site.aliases.some((name) => identityOf(readVariable(variables, name)) === value);
  return usesTaking(value).some(isStored) || slotsAt(file).some(isAlias);
}

function index(use: Use): void {
  freshUses.delete(use);
  const fact = factOf(use);
  const leavesNothing = isCall(fact) && !use.loader && fact.keptIn.length === 0;
  if (fact.kind === 'looked' || leavesNothing) return;
  const values = valuesAlong(use);
  const add = (value: unknown, from: number): void => {
    if (!isObject(value)) return;
    const known = passages.get(value) ?? new Map<Use, readonly string[]>();
    passages.set(value, known.set(use, fact.keys.slice(from, values.length - 1)));
  };
  values.forEach(add);
  const [owner, last] = [values.at(-2), values.at(-1)];
  add(identityOf(last), values.length - 1);
  if (isObject(owner) && isCall(fact))
    for (const prototype of chainOf(owner).slice(1)) add(prototype, values.length - 2);
  if (!isTaken(use) || !isObject(last) || walked.has(last)) return;
  walked.add(last);
  walk(last, 2, (_, __, member) => {
    if (typeof member !== 'function') return;
    const fn = identityOf(member);
    takenOwners.set(fn, (takenOwners.get(fn) ?? new Set<object>()).add(last));
  });
}
