// The record of the run: which uses the project's code has reached, and which of its functions ran
// while a module was loading. Nothing here iterates over the program's objects.
import type { NotedCall, ModuleSite, ModuleSlot, LoadContext, Use } from './module-records.js';

/**
 * A module's or a class's own calls pass through no import, so its guards report them. The guards stop
 * after this many calls that showed nothing new.
 */
export const REPEATED_CALLS = 200;

/** The project's modules that have started and not finished, the latest last. */
const loading: ModuleSlot[] = [];
/** The modules that have noted a use since a load last began or ended. */
const noting = new Set<ModuleSlot>();
/** The uses that are new, or have been reached anew, since an index last took them out. */
export const freshUses = new Set<Use>();

export function beginLoad(slot: ModuleSlot): void {
  loading.push(slot);
  watchAgain();
}

/** Also called for a module that has thrown, or returned early. */
export function endLoad(file: string): void {
  const at = loading.findLastIndex(({ site }) => site.file === file);
  if (at < 0) return;
  loading.splice(at, 1);
  watchAgain();
}

/** A use is noted once for each load that reaches it, and then costs the test of one flag. */
export function watchAgain(): void {
  for (const { noted, access } of noting) {
    for (let at = 0; at < noted.length; at++) access(~at, [0]);
    noted.length = 0;
  }
  noting.clear();
}

let clock = 0;

/** Gives a time that is earlier than that of each use which is reached from now on. */
export function markTime(): number {
  watchAgain();
  return clock++;
}

export function currentLoader(): ModuleSite | undefined {
  return loading.at(-1)?.site;
}

/** The ordinal of the run that is loading, if that is a private copy. */
export function runOfLoadingCopy(): number | undefined {
  const slot = loading.at(-1);
  return slot?.ownReplacements && slot.ordinal;
}

function originNow(): LoadContext {
  const loader = loading.at(-1);
  return { loader: loader?.site, run: loader?.ordinal, cause: loader?.lastUse };
}

export function isNoted({ noted }: ModuleSlot, number: number): boolean {
  return (((noted[number >> 5] ?? 0) >> number) & 1) === 1;
}

/** `specifier` is that of a `require` or an `import()` which computes it. */
export function noteUse(slot: ModuleSlot, number: number, specifier?: string): Use {
  const { site } = slot;
  const key = `${number} ${loading.at(-1)?.site.id} ${specifier}`;
  let use = site.reached.get(key);
  if (!use) site.reached.set(key, (use = { site, number, specifier, time: clock }));
  if (!isNoted(slot, number) || specifier !== undefined) {
    Object.assign(use, originNow(), { time: clock });
    freshUses.add(use);
    noting.add(slot);
    slot.noted[number >> 5] = (slot.noted[number >> 5] ?? 0) | (1 << number);
  }
  if (slot === loading.at(-1)) slot.lastUse = use;
  return use;
}

/** The part of a class's or a module's site that records its calls. */
export interface CallRecord {
  readonly calls: Map<string, NotedCall>;
  callsLeft: number;
}

export function noteCall(site: CallRecord, key: string | symbol, receiver: unknown): void {
  const loader = loading.at(-1);
  const id = loader && typeof key === 'string' && `${key} ${loader.site.id}`;
  let call = id ? site.calls.get(id) : undefined;
  if (id && call?.run !== loader.ordinal)
    site.calls.set(id, (call = { key, receivers: new WeakSet(), ...originNow() }));
  else site.callsLeft--;
  if (Object(receiver) === receiver) call?.receivers.add(receiver as object);
}

/**
 * Answers the guards of a project's class or module while its calls are still being noted. There is no
 * double, so each answer is no. `rest` switches the guards off.
 */
export function notingOver<Site extends CallRecord>(
  base: object,
  rest: (site: Site) => void,
): object {
  type Slot = { readonly site: Site };
  function note(this: Slot, receiver: unknown, key: string | symbol): false {
    noteCall(this.site, key, receiver);
    if (this.site.callsLeft <= 0) rest(this.site);
    return false;
  }
  function pass(this: Slot): undefined {
    if (--this.site.callsLeft <= 0) rest(this.site);
  }
  const byKey: ProxyHandler<Slot> = {
    get: (slot, key) => (receiver: unknown) => note.call(slot, receiver, key),
  };
  const arrowByKey: ProxyHandler<Slot> = {
    get: (slot, key) => (_: unknown, receiver: unknown) =>
      note.call(slot, 'variables' in slot ? undefined : receiver, key),
  };
  return {
    __proto__: base,
    active: true,
    get call() {
      return new Proxy(this as unknown as Slot, byKey);
    },
    get callStatic() {
      return new Proxy(this as unknown as Slot, byKey);
    },
    get callArrow() {
      return new Proxy(this as unknown as Slot, arrowByKey);
    },
    get callArrowStatic() {
      return new Proxy(this as unknown as Slot, arrowByKey);
    },
    ran(this: Slot, mark: string, receiver: unknown) {
      note.call(this, receiver, mark);
    },
    ...{ read: note, readStatic: note },
    ...{ write: pass, writeStatic: pass, skipsCall: pass, skipsCallStatic: pass },
    ...{ skipsBuild: pass, skipsEntry: pass, skipsField: pass },
  };
}
