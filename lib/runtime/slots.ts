import { hasConstructorGuard } from '../common/guard-tags.js';
import type { SiteFacts } from '../rewrite/slot-declarations.js';
import { moduleRecords, type ModuleSite, type NotedCall } from './module-records.js';
import {
  type CallRecord,
  currentLoader,
  notingOver,
  REPEATED_CALLS,
  runOfLoadingCopy,
} from './run-record.js';
import { proxyWithText } from './written-text.js';

export type Key = string | symbol;
export type Side = 'instance' | 'static';
export interface ClassValue extends NewableFunction {
  prototype: object;
}

/** A place in the source where a class is written. */
export interface Site extends SiteFacts, CallRecord {
  /** The name of the slot variable, which every guarded function's text contains. */
  readonly id: string;
  /** The prototype of the site's slots. Its own prototype says whether guards are switched on. */
  readonly gate: object;
  /** Whether a double has switched the class's guards on. */
  isOn: boolean;
  evaluations: WeakRef<ClassRecord>[];
  evaluationCount: number;
  /** The instances that the constructor has reported, for a double that has to reach their own members. */
  instances: WeakRef<object>[];
  /** How many more are recorded. Below 0, some have gone unrecorded. */
  instancesLeft: number;
  /** Keeps a top-level class findable, even if nothing in its module refers to it. */
  latest?: ClassRecord;
}

/** One evaluation of a site. */
export interface ClassRecord {
  readonly site: Site;
  readonly slot: Slot;
  readonly value: ClassValue;
  /** How many evaluations of the site came before. */
  readonly ordinal: number;
  /** For a top-level class of the project, the run of its module that made it. */
  readonly run?: number;
  /** False while the static initialisers run. */
  complete: boolean;
}

/** The object that the guards of one class consult. */
export interface Slot {
  readonly site: Site;
  record: ClassRecord | undefined;
  /** Computed member keys. */
  keys: Record<number, Key> | undefined;
  /** Whether several classes use this slot, as one written in a loop's head does. */
  shared: boolean;
}

// A WeakRef keeps its target until the current job ends, so a loop must not make one per class.
const MAX_TRACKED_EVALUATIONS = 1000;
// Node never frees an ES module, and a double is not to cost more with each reload.
const FIRST_RUNS = 4;
const LATEST_RUNS = 12;
// A client is built only a few times. A class that is built more often gets its speed back after this many
// instances.
const RECORDED_INSTANCES = 16;

const NO_CALLS = new Map<string, NotedCall>();

export const records: Record<Side, WeakMap<object, ClassRecord>> = {
  instance: new WeakMap(),
  static: new WeakMap(),
};
/** For a recorded instance, the module of the project whose load built it. */
export const loadersOfInstances = new WeakMap<object, ModuleSite>();
export const sitesByName = new Map<string, Site[]>();
export const sitesByFile = new Map<string, Map<string, Site>>();

/** Each is called when a side of a class is ready. */
export const classObservers = new Set<(record: ClassRecord, side: Side) => void>();
let result: unknown;

/** Leaves a value for the guard that asked, which takes it at once from `slot.result`. */
export function answer(value: unknown): true {
  result = value;
  return true;
}

/**
 * The methods of a slot while it has no double. The slot lacks `active`, so V8 folds each guard away.
 * Nothing here iterates, because programs replace the array iterator.
 */
export const idle = {
  __proto__: null,

  get result(): unknown {
    const taken = result;
    result = undefined;
    return taken;
  },

  begin(this: Slot, value: ClassValue): ClassRecord {
    const record: ClassRecord = {
      site: this.site,
      slot: this,
      value,
      ordinal: this.site.evaluationCount,
      run: this.site.topLevel
        ? (runOfLoadingCopy() ?? moduleRecords.get(this.site.file)?.currentRun)
        : undefined,
      complete: false,
    };
    if (this.record) this.shared = true;
    else this.record = record;
    records.static.set(value, record);
    claimPrototype(record);
    track(record);
    classObservers.forEach((observer) => observer(record, 'instance'));
    return record;
  },

  define(this: Slot, value: ClassValue): void {
    const record = records.static.get(value) ?? idle.begin.call(this, value);
    record.complete = true;
    classObservers.forEach((observer) => observer(record, 'static'));
  },

  /** Like `define`, but for a constructor function, whose variable may hold something else by now. */
  adopt(this: Slot, value: unknown): void {
    const isOurs = typeof value === 'function' && hasConstructorGuard(value, this.site.id);
    if (isOurs && Object(value.prototype) === value.prototype) idle.define.call(this, value);
  },

  /**
   * The key is converted once, so that an object's `toString` runs no more often than as written,
   * and by the class's own code, so that a failure is an error of its own realm.
   */
  keep(this: Slot, id: number, toObject: (key: unknown) => object): (key: unknown) => Key {
    return (key) => ((this.keys ??= {})[id] = Reflect.ownKeys(toObject(key))[0] as Key);
  },

  relay(this: Slot, receiver: object, key: Key, isStatic: boolean): (fn: object) => object {
    // The handler inherits an `apply` trap only while the slot is switched on.
    return (fn) => proxyWithText(fn, { __proto__: this, receiver, key, isStatic });
  },

  /** Like `relay`, but for a method that is put on the prototype under a key that only the run shows. */
  relayComputed(this: Slot): (fn: unknown) => unknown {
    return (fn) => {
      // A class, or a function with members, counts as data. Other code may know it by its identity.
      if (typeof fn !== 'function' || Object.keys(fn).length > 0) return fn;
      const handler = { __proto__: this, method: fn as object };
      return (handler.method = proxyWithText(fn, handler));
    };
  },
};

/** Like `idle`, but the constructor's guard also reports each instance. Other guards stay folded. */
export const recording = {
  __proto__: idle,
  new: true,

  saw(this: Slot, instance: unknown): false {
    const { site } = this;
    if (site.instancesLeft < 0 || typeof instance !== 'object' || instance === null) return false;
    if (site.instances[site.instances.length - 1]?.deref() === instance) return false;
    const loader = currentLoader();
    if (loader) loadersOfInstances.set(instance, loader);
    if (--site.instancesLeft >= 0) site.instances[site.instances.length] = new WeakRef(instance);
    else {
      site.callsLeft = 0;
      restClass(site);
    }
    return false;
  },

  build(this: Slot, _: unknown, __: unknown, instance: unknown): boolean {
    return recording.saw.call(this, instance);
  },

  enter(this: Slot, receiver: unknown): boolean {
    return recording.saw.call(this, receiver);
  },
};

const notingClass = notingOver(recording, restClass);

/** Puts a class's guards into the state that they have with no double. */
export function restClass(site: Site): void {
  const quiet = site.instancesLeft < 0 ? idle : recording;
  if (!site.isOn) Object.setPrototypeOf(site.gate, site.callsLeft > 0 ? notingClass : quiet);
}

/** A function's prototype can be replaced, or shared with another function that it really belongs to. */
export function claimPrototype(record: ClassRecord): void {
  const { prototype } = record.value;
  if (Object(prototype) !== prototype) return;
  const holder = records.instance.get(prototype);
  if (!holder || (holder !== record && prototype.constructor === record.value)) {
    records.instance.set(prototype, record);
  }
}

export function createSlot(id: string, facts: SiteFacts): Slot {
  const site = sitesByFile.get(facts.file)?.get(id) ?? addSite(id, facts);
  const slot = Object.create(site.gate) as Slot;
  slot.record = undefined;
  slot.keys = undefined;
  slot.shared = false;
  return slot;
}

function addSite(id: string, facts: SiteFacts): Site {
  const gate = Object.create(facts.lines ? notingClass : recording) as { site: Site };
  const site: Site = {
    ...facts,
    id,
    gate,
    isOn: false,
    // Only a class of the project has its lines, and only such a class notes its calls.
    calls: facts.lines ? new Map<string, NotedCall>() : NO_CALLS,
    callsLeft: facts.lines ? REPEATED_CALLS : 0,
    evaluations: [],
    evaluationCount: 0,
    instances: [],
    instancesLeft: RECORDED_INSTANCES,
  };
  gate.site = site;
  sitesByFile.set(site.file, (sitesByFile.get(site.file) ?? new Map<string, Site>()).set(id, site));
  Array.prototype.forEach.call(site.names, (name: string) => {
    const namesakes = sitesByName.get(name);
    if (namesakes) namesakes.push(site);
    else sitesByName.set(name, [site]);
  });
  return site;
}

const ofPrivateCopies = new WeakSet<object>();

/**
 * Adds what the run that is loading has made to the runs that a registration looks at. A private copy
 * comes first, is kept for as long as it lives, and pushes out no other run.
 */
export function withRun<Run extends object>(runs: WeakRef<Run>[], run: Run): WeakRef<Run>[] {
  const added = new WeakRef(run);
  if (runOfLoadingCopy()) {
    ofPrivateCopies.add(added);
    // A suite can make thousands of runs, so collected runs are removed only once in 64 times.
    return [added].concat(runs.length % 64 === 0 ? runs.filter((each) => each.deref()) : runs);
  }
  const alive = runs.filter((each) => each.deref()).concat(added);
  const shared = alive.filter((each) => !ofPrivateCopies.has(each));
  if (shared.length > FIRST_RUNS + LATEST_RUNS) shared.splice(FIRST_RUNS, 1);
  return alive.filter((each) => ofPrivateCopies.has(each)).concat(shared);
}

function track(record: ClassRecord): void {
  const { site } = record;
  const isReload = record.run !== site.latest?.run;
  if (site.topLevel) site.latest = record;
  if (isReload) {
    site.evaluationCount++;
    site.evaluations = withRun(site.evaluations, record);
    return;
  }
  if (++site.evaluationCount % MAX_TRACKED_EVALUATIONS === 0) {
    site.evaluations = site.evaluations.filter((evaluation) => evaluation.deref());
  }
  if (site.evaluations.length < MAX_TRACKED_EVALUATIONS) site.evaluations.push(new WeakRef(record));
}
