// Reaches a function that has no guard by putting a proxy of it wherever it is held.
import Module = require('node:module');
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { loadLog } from '../../runtime/load-log.js';
import { moduleObservers, type ModuleSlot } from '../../runtime/modules.js';
import { type ClassRecord, type Key, sitesByFile } from '../../runtime/slots.js';
import { switchModuleOn } from '../bindings/module-guards.js';
import { holdPatches, installPatch, removePatch } from '../bindings/properties.js';
import { guardOf } from '../dispatch/function-calls.js';
import { evaluationsOf } from '../model/class-records.js';
import { type Callable, chainOf, proxiedParents, unrouted } from '../model/members.js';
import { realBehind, realOf, swapped } from '../model/proxies.js';
import type { Registration } from '../model/registration.js';
import { isStub } from '../model/stubs.js';
import { viewOfExports } from '../stand-ins/exports-view.js';
import { proxyOf } from '../stand-ins/function-proxy.js';
import {
  allVariables,
  assign,
  builtInPlacesOf,
  moduleSlots,
  peek,
  readVariable,
  type Variable,
} from '../targets/holders.js';
import { commonJsModules, commonJsModulesAt } from '../targets/required.js';
const swaps = new Map<object, Swap>();
/** A runner's mock of a module is a proxy with no mark of its own. */
const namespaces = new WeakSet<object>();

// How far into a variable's arrays and plain objects, and how large a one.
const MAX_DEPTH = 3;
const MAX_KEYS = 2000;

/** Swaps functions until the end of a registration. Returns those that nothing was found to hold. */
export function swapAll(functions: readonly Callable[], registration: Registration): Callable[] {
  const mine = functions.map((real) => {
    const swap = swaps.get(real) ?? new Swap(real);
    swap.users.add(registration);
    registration.undo.push(() => swap.leave(registration));
    return swap;
  });
  if (registration.isShared && unrouted(() => mine.filter((swap) => swap.swapBuiltIn())).length > 0)
    Module.syncBuiltinESMExports();
  if (mine.length > 0) sweep();
  return mine.filter(({ isHeld }) => !isHeld).map(({ real }) => real);
}

function sweep(): void {
  unrouted(() => {
    for (const [, module] of commonJsModules()) visitMember(module, 'exports', 1, new Set());
  });
  sweepVariables();
}

function sweepVariables(): void {
  moduleSlots().forEach(onModuleStep);
}

/** A variable that still leads to one of these functions, after all that can be swapped has been. */
export function stuckVariable(functions: ReadonlySet<object>): Variable | undefined {
  sweepVariables();
  return allVariables().find(({ value }) => {
    const real = unrouted(() => changeFor(value, MAX_DEPTH, new Set()))?.[0].real;
    return !!real && functions.has(real) && !guardOf(real);
  });
}

class Swap {
  readonly users = new Set<Registration>();
  readonly undo: (() => unknown)[] = [];
  isHeld = false;
  #isBuiltIn = false;
  #hasViews = false;

  constructor(readonly real: Callable) {
    swaps.set(real, this);
    swapped.set(real, proxyOf(real));
    moduleObservers.add(onModuleStep);
    loadLog.listeners.add(onModuleRan);
    loadLog.withSwaps = withSwaps;
  }

  swapBuiltIn(): boolean {
    if (this.#isBuiltIn || guardOf(this.real)) return false;
    for (const [owner, key] of builtInPlacesOf(this.real)) {
      this.#isBuiltIn = this.replace(owner, key, proxyOf(this.real)) || this.#isBuiltIn;
    }
    return this.#isBuiltIn;
  }

  replace(owner: object, key: Key, value: unknown): boolean {
    const original = Reflect.getOwnPropertyDescriptor(owner, key);
    this.undo.push(holdPatches(owner));
    const patch = { original, installed: { value, writable: true }, undoesWrites: false };
    const isDone = !util.types.isModuleNamespaceObject(owner) && installPatch(owner, key, patch);
    if (isDone) this.took(value, () => removePatch(owner, key));
    return isDone;
  }

  leave(registration: Registration): void {
    if (!this.users.delete(registration) || this.users.size > 0) return;
    swaps.delete(this.real);
    swapped.delete(this.real);
    for (const undo of this.undo.reverse()) undo();
    if (this.#isBuiltIn) Module.syncBuiltinESMExports();
    // A view of exports that this one put in place may have served others too.
    if (this.#hasViews && swaps.size > 0) sweep();
  }

  /** Notes that a place now holds `value` on this swap's account. */
  took(value: unknown, undo: () => unknown): void {
    this.isHeld = true;
    this.#hasViews ||= value !== swapped.get(this.real);
    this.undo.push(undo);
  }
}

function onModuleStep(slot: ModuleSlot): void {
  if (swaps.size > 0) unrouted(() => visitModule(slot));
}

function onModuleRan(file: string): void {
  if (swaps.size === 0) return;
  for (const module of commonJsModulesAt(file))
    unrouted(() => visitMember(module, 'exports', 1, new Set()));
}

function withSwaps(exports: object): object {
  const change = swaps.size > 0 ? unrouted(() => changeFor(exports, 1, new Set())) : undefined;
  return change?.[1] ?? exports;
}

function visitModule({ site, variables, wrappers }: ModuleSlot): void {
  const seen = new Set<object>();
  for (const { inner } of wrappers) swaps.get(inner as object)?.undo.push(switchModuleOn(site));
  for (const name of Object.keys(variables)) {
    const value = readVariable(variables, name);
    if (site.imports[name]?.[1] === '*' && isObject(value)) namespaces.add(value);
    const change = changeFor(value, MAX_DEPTH, seen);
    if (!change) continue;
    const [swap, replacement] = change;
    const undo = assign({ variables, name, value }, replacement);
    if (undo) swap.took(replacement, undo);
  }
}

/** Returns the swap that an object needs, where it cannot be changed itself. */
function visitMember(owner: object, key: Key, depth: number, seen: Set<object>): Swap | undefined {
  const change = changeFor(peek(owner, key), depth, seen);
  return change && !change[0].replace(owner, key, change[1]) ? change[0] : undefined;
}

/** What a value is to be replaced with. Its own members are replaced in place, where they can be. */
function changeFor(value: unknown, depth: number, seen: Set<object>): [Swap, object] | undefined {
  if (!isObject(value)) return undefined;
  const own = swaps.get(value);
  if (own) {
    // Its properties can be swapped functions too.
    if (depth > 0 && isContainer(value))
      for (const key of Object.keys(value)) visitMember(value, key, 0, seen);
    return [own, proxyOf(own.real)];
  }
  const known = swaps.get(realOf(value) as object);
  if (known) known.isHeld = true;
  if (depth === 0 || !isContainer(value) || seen.has(value)) return undefined;
  seen.add(value);
  const keys = Object.getOwnPropertyNames(value);
  const stuck =
    keys.length > MAX_KEYS
      ? []
      : keys.flatMap((key) => visitMember(value, key, depth - 1, seen) ?? []);
  // Another variable may hold the same object, and needs the view too.
  if (stuck.length > 0) seen.delete(value);
  for (const swap of stuck) swap.isHeld = true;
  return stuck[0] && [stuck[0], viewOfExports(value)];
}

function isContainer(value: object): boolean {
  if (realBehind.has(value) || value === globalThis) return false;
  if (typeof value === 'function') return !util.types.isProxy(value) && !isStub(value);
  if (util.types.isProxy(value))
    return namespaces.has(value) || Reflect.get(value, Symbol.toStringTag) === 'Module';
  return chainOf(value).length <= 1 || (Array.isArray(value) && value.length <= MAX_KEYS);
}

/** A built-in class has no guard, so `new` has to meet a proxy, also by way of a subclass. */
export function swapClass({ value }: ClassRecord, registration: Registration): void {
  const real = value as unknown as Callable;
  swapAll([real], registration);
  const proxy = proxyOf(real);
  proxiedParents.set(proxy, real);
  const sites = [...sitesByFile.values()]
    .flatMap((byId) => [...byId.values()])
    .filter((site) => site.lines);
  for (const { value: subclass } of sites.flatMap(evaluationsOf)) {
    if (Reflect.getPrototypeOf(subclass) !== real) continue;
    Reflect.setPrototypeOf(subclass, proxy);
    swaps.get(real)?.undo.push(() => Reflect.setPrototypeOf(subclass, real));
  }
}
