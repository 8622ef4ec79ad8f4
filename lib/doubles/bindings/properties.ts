import timers = require('node:timers');
import type { Key } from '../../runtime/slots.js';
import { isInPlace, livePatch, type Patch, patches } from '../model/members.js';

const users = new WeakMap<object, number>();
const followers = new WeakMap<object, (() => unknown)[]>();
/** Patches that something lay over as they ended. A stub will put such a one back when it is restored. */
const covered = new Set<{ readonly owner: object; readonly key: Key; readonly patch: Patch }>();
const { clearTimeout, setTimeout } = timers;
const { defineProperty } = Object;
// Long enough for the hooks that follow one test.
const WATCH_MS = 5000;
let watch: NodeJS.Timeout | undefined;

/** Keeps an object's patches in place until the step that it returns is taken. All scopes share them. */
export function holdPatches(owner: object): () => void {
  users.set(owner, (users.get(owner) ?? 0) + 1);
  if (!patches.has(owner)) patches.set(owner, new Map());
  return () => {
    const count = (users.get(owner) ?? 1) - 1;
    users.set(owner, count);
    if (count === 0) restore(owner);
  };
}

/** False if the property cannot be changed. `original` is what the object has itself. */
export function installPatch(owner: object, key: Key, patch: Patch): boolean {
  const flags = { enumerable: patch.original?.enumerable ?? false, configurable: true };
  // The properties of a sealed object can still be given another value.
  const isFixed = Reflect.getOwnPropertyDescriptor(owner, key)?.configurable === false;
  try {
    defineProperty(
      owner,
      key,
      isFixed && 'value' in patch.installed
        ? { value: patch.installed.value }
        : { ...patch.installed, ...flags },
    );
  } catch {
    return false;
  }
  patches.get(owner)?.set(key, patch);
  return true;
}

export function removePatch(owner: object, key: Key): void {
  const patch = patches.get(owner)?.get(key);
  if (!patch) return;
  if (patch.undoesWrites || livePatch(owner, key)) putBack(owner, key, patch);
  else if (Object.hasOwn(owner, key)) awaitRestore(owner, key, patch);
  patches.get(owner)?.delete(key);
}

/** Takes a step once no double needs an object's patches. */
export function onRestore(owner: object, step: () => unknown): void {
  followers.set(owner, [...(followers.get(owner) ?? []), step]);
}

function restore(owner: object): void {
  for (const step of followers.get(owner) ?? []) step();
  followers.delete(owner);
  for (const key of patches.get(owner)?.keys() ?? []) removePatch(owner, key);
  patches.delete(owner);
}

function putBack(owner: object, key: Key, { original }: Patch): void {
  if (original) Reflect.defineProperty(owner, key, original);
  else Reflect.deleteProperty(owner, key);
}

/** A mocking library gives no notice of a restore, other than its call of `Object.defineProperty`. */
function awaitRestore(owner: object, key: Key, patch: Patch): void {
  covered.add({ owner, key, patch });
  if (Object.defineProperty === defineProperty) Object.defineProperty = watcher;
  clearTimeout(watch);
  watch = setTimeout(() => (repairRestored(), covered.clear(), repairRestored()), WATCH_MS).unref();
}

const watcher = new Proxy(defineProperty, {
  apply(_, receiver, args): unknown {
    const result: unknown = Reflect.apply(defineProperty, receiver, args);
    repairRestored();
    return result;
  },
});

/** Takes out the patches that have been put back since their doubles ended. */
export function repairRestored(): void {
  for (const entry of covered) {
    const { owner, key, patch } = entry;
    if (!isInPlace(owner, key, patch)) continue;
    putBack(owner, key, patch);
    covered.delete(entry);
  }
  if (covered.size === 0 && Object.defineProperty === watcher)
    Object.defineProperty = defineProperty;
}
