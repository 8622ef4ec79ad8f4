// An index from each value to the places that hold it: the project's top-level variables, the arrays
// and plain objects in those, and the exports of CommonJS. A module is read again only after it has
// told of a change.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { exportsFilter } from '../../runtime/module-host.js';
import {
  fileObservers,
  moduleRecord,
  type ModuleSite,
  type ModuleSlot,
} from '../../runtime/module-records.js';
import { moduleObservers, moduleSites, runsOf } from '../../runtime/modules.js';
import type { Undo } from '../bindings/binding.js';
import { readVariable } from '../bindings/kinds.js';
import { addTo } from '../model/lists.js';
import { unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { CONTAINER_DEPTH, walk, wholeModules } from './containers.js';
import { importsOf } from './module-index.js';
import { peek } from './peek.js';
import { commonJsFiles, commonJsModulesAt } from './required.js';
import { isOutdated, type Snapshot, snapshotsOf } from './snapshots.js';

export interface Holder {
  /** The module's slot, for a variable. */
  readonly owner: object;
  readonly key: string;
  readonly slot?: ModuleSlot;
}

interface WeakPlace {
  readonly owner: WeakRef<object>;
  readonly key: string;
  readonly isVariable: boolean;
}

/** Pass this to `holdersOf` to get the variables that hold any proxy. */
export const ANY_PROXY = {};

const places = new WeakMap<object, WeakPlace[]>();
/** The values that each owner held when it was last read. */
const owners = new WeakMap<object, { ref: WeakRef<object>; values: Map<string, unknown> }>();
/** The file of each `module` object and of its exports. */
export const filesOfExports = new WeakMap<object, string>();
/** Something to assign, for exports that a runner or `import()` hands over with no `module`. */
const carriers = new WeakMap<object, { exports: object }>();
/** How many of a run's wrappers are in the index. */
const wrappersRead = new WeakMap<ModuleSlot, number>();
const watchers = new Map<unknown, Set<(holder: Holder) => void>>();

/** The variables to read again. `undefined` means all variables of the module. */
const changed = new Map<ModuleSite, Set<string> | undefined>();
const changedFiles = new Set<string>();
/** Holders that can change with no notice: a module that is still running, and a list that is filled later. */
const running = new Set<ModuleSite>();
const filling = new Map<ModuleSite, Snapshot[]>();
let isStarted = false;
let isOpenRead = false;

export function holdersOf(value: object): Holder[] {
  update();
  const holders: Holder[] = [];
  const current = placesOf(value).filter(({ owner: ref, key, isVariable }) => {
    const owner = ref.deref();
    if (!owner || (isVariable && !isKeptRun(owner as ModuleSlot))) return false;
    const holder = holderAt(owner, key, isVariable);
    if (value === ANY_PROXY || Object.is(realOf(valueIn(holder)), value)) holders.push(holder);
    return true;
  });
  places.set(value, current);
  return holders;
}

function isKeptRun(slot: ModuleSlot): boolean {
  return slot.site.latest === slot || runsOf(slot.site).includes(slot);
}

/** Calls `take` for each holder of a value, now and as modules load, until the undo. */
export function watchHolders(value: object, take: (holder: Holder) => void): Undo {
  for (const holder of holdersOf(value)) take(holder);
  const all = watchers.get(value) ?? new Set();
  watchers.set(value, all.add(take));
  return () => void (all.delete(take) && all.size === 0 && watchers.delete(value));
}

export function valueIn({ owner, key, slot }: Holder): unknown {
  return slot ? readVariable(slot.variables, key) : peek(owner, key);
}

/** Has the next look-up read what can have changed with no notice: anywhere, or in one file's exports. */
export function expectChanges(file?: string): void {
  if (file === undefined) return void (isOpenRead = false);
  changedFiles.add(file);
  for (const site of moduleRecord(file).sites) markChanged(site, []);
  for (const { site, local } of importsOf(file)) markChanged(site, [String(local)]);
}

/** The last resort before a refusal. */
export function readAllModules(): void {
  for (const site of moduleSites) markChanged(site, []);
  for (const file of commonJsFiles()) changedFiles.add(file);
  update();
}

/** Returns a module's exports as the program must see them, with the swapped functions in place. */
export function withSwaps(exports: object): object {
  if (watchers.size === 0) return exports;
  unrouted(() => readExportsOf(carrierOf(exports), new Map()));
  return carrierOf(exports).exports;
}

function start(): void {
  isStarted = true;
  moduleObservers.add(({ site }, names) => {
    markChanged(site, names);
    if (watchers.size > 0) update();
  });
  fileObservers.add((file) => {
    changedFiles.add(file);
    if (watchers.size > 0) update();
  });
  exportsFilter.apply = withSwaps;
  readAllModules();
}

function markChanged(site: ModuleSite, names: readonly string[]): void {
  const known = changed.has(site) ? changed.get(site) : new Set<string>();
  for (const name of names) known?.add(name);
  changed.set(site, names.length > 0 ? known : undefined);
}

function update(): void {
  if (!isStarted) return start();
  if (isOpenRead && changed.size + changedFiles.size === 0) return;
  const seen = new Map<object, number>();
  unrouted(() => {
    if (!isOpenRead) {
      for (const site of running) markChanged(site, []);
      filling.forEach((snapshots, site) => {
        if (snapshots.some(isOutdated)) markChanged(site, site.collections);
      });
    }
    isOpenRead = true;
    for (const file of changedFiles) {
      changedFiles.delete(file);
      readExports(file, seen);
    }
    for (const [site, names] of changed) {
      changed.delete(site);
      for (const name of site.collections) names?.add(name);
      const slots = runsOf(site);
      for (const slot of slots) readVariables(slot, names, seen);
      if (site.latest?.hasRun) running.delete(site);
      else running.add(site);
      if (site.collections.length > 0) filling.set(site, slots.flatMap(collectionsIn));
    }
  });
}

function collectionsIn({ site, variables }: ModuleSlot): Snapshot[] {
  return site.collections.flatMap((name) => snapshotsOf(readVariable(variables, name)));
}

function readExports(file: string, seen: Map<object, number>): void {
  const copies = (moduleRecord(file).copies ?? []).flatMap((copy) => copy.deref() ?? []);
  for (const module of [...commonJsModulesAt(file), ...copies.map(carrierOf)]) {
    const held = realOf(peek(module, 'exports'));
    filesOfExports.set(module, file);
    if (isObject(held) && !filesOfExports.has(held)) filesOfExports.set(held, file);
    if (isObject(held) && !util.types.isProxy(held)) wholeModules.add(held);
    readExportsOf(module, seen);
  }
}

function readVariables(
  slot: ModuleSlot,
  names: Iterable<string> | undefined,
  seen: Map<object, number>,
): void {
  for (const wrapper of slot.wrappers.slice(wrappersRead.get(slot)))
    note(wrapper, 'inner', wrapper.inner, false);
  wrappersRead.set(slot, slot.wrappers.length);
  for (const name of names ?? Object.keys(slot.variables)) {
    // `require.cache` leads to every module.
    if (name === 'require') continue;
    const value = realOf(readVariable(slot.variables, name));
    const { path, how } = slot.site.imports[name] ?? {};
    if (path?.length === 0 && !how && isObject(value)) wholeModules.add(value);
    note(slot, name, value, true);
    walk(value, CONTAINER_DEPTH, noteMember, seen);
  }
}

function readExportsOf(module: object, seen: Map<object, number>): void {
  const exports = realOf(peek(module, 'exports'));
  if (!isObject(exports)) return;
  noteMember(module, 'exports', exports);
  walk(exports, 1, noteMember, seen);
}

function noteMember(owner: object, key: string, value: object): void {
  note(owner, key, value, false);
}

function note(owner: object, key: string, value: unknown, isVariable: boolean): void {
  const known = owners.get(owner) ?? { ref: new WeakRef(owner), values: new Map() };
  const former: unknown = known.values.get(key);
  if (Object.is(former, value)) return;
  owners.set(owner, known);
  known.values.set(key, value);
  const keysFor = (held: unknown): object[] =>
    !isObject(held) ? [] : isVariable && util.types.isProxy(held) ? [held, ANY_PROXY] : [held];
  const isOther = (place: WeakPlace): boolean =>
    (place.owner !== known.ref || place.key !== key) && !!place.owner.deref();
  for (const each of keysFor(former)) places.set(each, placesOf(each).filter(isOther));
  for (const each of keysFor(value)) addTo(places, each, { owner: known.ref, key, isVariable });
  for (const take of watchers.get(value) ?? []) take(holderAt(owner, key, isVariable));
}

function holderAt(owner: object, key: string, isVariable: boolean): Holder {
  return isVariable ? { owner, key, slot: owner as ModuleSlot } : { owner, key };
}

function placesOf(value: object): WeakPlace[] {
  return places.get(value) ?? [];
}

function carrierOf(exports: object): { exports: object } {
  if (!carriers.has(exports)) carriers.set(exports, { exports });
  return carriers.get(exports) as { exports: object };
}
