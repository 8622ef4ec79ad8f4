import type { ImportSource } from '../rewrite/import-sources.js';
import type { ModuleFacts } from '../rewrite/plan-module.js';
import { NO_USE } from '../rewrite/plan.js';
import {
  fileObservers,
  moduleRecord,
  type ModuleSite,
  type ModuleSlot,
  type Wrapper,
} from './module-records.js';
import { importNameAt, readImport, type GatedSlot, variablesOf } from './module-variables.js';
import { rootPrototypes } from './realm.js';
import {
  beginLoad,
  endLoad,
  isNoted,
  noteUse,
  notingOver,
  REPEATED_CALLS,
  watchAgain,
} from './run-record.js';
import { idle, withRun } from './slots.js';
import { proxyWithText } from './written-text.js';

export const modules = new Map<string, ModuleSite>();
/** In the order of their first runs, so that an index can take up where it left off. */
export const moduleSites: ModuleSite[] = [];
export const wrappers = new WeakMap<object, Wrapper>();
/**
 * Called as a module starts, and whenever the module may have given variables new values. No `names`
 * means any variable.
 */
export const moduleObservers = new Set<(slot: ModuleSlot, names: readonly string[]) => void>();

/**
 * One finder for each private copy that is loading. A finder returns its copy's `ownReplacements` if
 * the run that starts is that copy.
 */
export const copyFinders = new Set<(file: string) => ReadonlySet<string> | undefined>();

export const assertionsObserver = { notify: (): void => undefined };

/** Marks a call of `require` that declares no import. */
export const LAZY_REQUIRE = Symbol('lazy require');
// Not an array, whose iterator the program may have replaced.
const NO_ARGUMENTS = {
  [Symbol.iterator]: () => ({ next: () => ({ done: true, value: undefined }) }),
} as Iterable<never>;

export const idleModule = {
  __proto__: idle,
  step(this: ModuleSlot, ...names: string[]): void {
    if (moduleObservers.size > 0) for (const observer of moduleObservers) observer(this, names);
  },
  end(this: ModuleSlot): void {
    this.hasRun = true;
    endLoad(this.site.file);
    idleModule.step.call(this);
  },
  /** The module imports Node's assertions. */
  asserts(): void {
    assertionsObserver.notify();
  },
  use(this: ModuleSlot, number: number): void {
    if (!isNoted(this, number)) noteUse(this, number).gotReal = true;
  },
  /** Gives the arguments to add to a `require` that declares no import. */
  lazy(this: ModuleSlot, number: number): Iterable<unknown> {
    if (number !== NO_USE) idleModule.use.call(this, number);
    return this.requireBindings > 0 ? [LAZY_REQUIRE, number] : NO_ARGUMENTS;
  },
  get variables(): object {
    return variablesOf(this as unknown as ModuleSlot);
  },
  /** `reader` is the function of the module that asks, for the import at `index`. */
  take(this: GatedSlot, number: number, index: number, reader?: CallableFunction): unknown {
    const live = readImport(this, index, reader);
    const isPlain = !this.site.isOn && !this.replaced?.size;
    // The name is among the site's facts, which a run with no double leaves unread.
    return this.getImport(isPlain ? '' : importNameAt(this.site, index), live, number);
  },
  computed(this: ModuleSlot, number: number): (specifier: unknown) => unknown {
    return (given) => {
      this.specifier =
        typeof given === 'string' || given instanceof URL ? String(given) : undefined;
      // A query that differs each time would make the record grow without end.
      if (this.specifier) noteUse(this, number, this.specifier.split('?')[0]).gotReal = true;
      return given;
    };
  },
  setImport(this: ModuleSlot, name: string, live: unknown, value: unknown): void {
    this.replaced ??= new Map();
    if (Object.is(live, value)) this.replaced.delete(name);
    else this.replaced.set(name, [live, value]);
    watchAgain();
  },
  getImport(this: ModuleSlot, name: string, live: unknown, number: number): unknown {
    if (number !== NO_USE) {
      idleModule.use.call(this, number);
      if (!this.replaced?.size) this.access(~(number >> 5), [this.noted[number >> 5]]);
    }
    const pair = this.replaced?.get(name);
    if (!pair || Object.is(pair[0], live)) return pair ? pair[1] : live;
    // The exporting module has assigned its variable since.
    this.replaced?.delete(name);
    idleModule.step.call(this, name);
    return this.variables[name];
  },

  /** Like `wrap`, but for a call of `bind`, which may be any library's method. */
  wrapBound(this: GatedSlot, ...args: Parameters<GatedSlot['wrap']>): (made: unknown) => unknown {
    const inner = args[1]?.();
    const isBuiltIn =
      typeof inner === 'function' && inner.bind === (rootPrototypes[1] as typeof inner).bind;
    return isBuiltIn ? this.wrap(args[0], () => inner, args[2], args[3]) : (made) => made;
  },

  wrap(
    this: ModuleSlot,
    key: string,
    inner?: () => unknown,
    remake?: Wrapper['remake'],
    source?: ImportSource,
  ): (made: unknown) => unknown {
    return (made) => {
      if (typeof made !== 'function') return made;
      // The handler inherits an `apply` trap only while the slot is switched on.
      const handler = {
        __proto__: this,
        key,
        inner: inner?.(),
        remake,
        source,
      } as unknown as Wrapper;
      // A bound class needs itself for `new.target`, and not its proxy.
      const construct = (
        type: NewableFunction,
        args: unknown[],
        newTarget: NewableFunction,
      ): unknown => Reflect.construct(type, args, newTarget === proxy ? type : newTarget);
      // `instanceof` looks behind a bound function, but not behind its proxy.
      const get = (type: object, name: string | symbol, receiver: unknown): unknown =>
        name === Symbol.hasInstance
          ? (value: unknown) => value instanceof made
          : Reflect.get(type, name, receiver);
      const proxy: object = proxyWithText(made, Object.assign(handler, { construct, get }));
      wrappers.set(proxy, handler);
      // A function can make the same wrapper many times, and one entry is enough.
      if (!this.wrappers.some((each) => each.key === key && each.inner === handler.inner)) {
        this.wrappers.push(handler);
        if (this.hasRun) idleModule.step.call(this, key);
      }
      return proxy;
    };
  },
};

const notingModule = notingOver(idleModule, restModule);

/** Puts a module's guards into the state that they have with no double. */
export function restModule(site: ModuleSite): void {
  if (!site.isOn) Object.setPrototypeOf(site.gate, site.callsLeft > 0 ? notingModule : idleModule);
}

let runCount = 0;

/** The ordinal of the latest run of any module. */
export function lastRun(): number {
  return runCount;
}

const NO_FACTS: Omit<ModuleFacts, 'file'> = {
  functions: [],
  names: ['', '', ''],
  collections: [],
  imports: {},
  fixed: [],
  aliases: [],
  lazy: [],
  packages: [],
  reexports: [],
  passesOn: {},
  stars: [],
  ownNames: [],
  effects: [],
  uses: '',
};

/** The prototype of each site. The first read of any fact puts all of them on the site. */
const factsOnDemand = {};
for (const key of Object.keys(NO_FACTS)) {
  Object.defineProperty(factsOnDemand, key, {
    get(this: { getFacts(): object }): unknown {
      const facts = { ...NO_FACTS, ...this.getFacts() };
      return Reflect.get(
        Object.defineProperties(this, Object.getOwnPropertyDescriptors(facts)),
        key,
      );
    },
  });
}

export function createModuleSlot(
  id: string,
  file: string,
  getFacts: () => Partial<ModuleFacts>,
  access: ModuleSlot['access'],
  ...reexported: object[]
): ModuleSlot {
  let site = modules.get(id);
  if (!site) {
    const gate = Object.create(notingModule) as { site: ModuleSite };
    site = gate.site = {
      __proto__: factsOnDemand,
      id,
      file,
      getFacts,
      gate,
      runs: [],
      isOn: false,
      reached: new Map(),
      calls: new Map(),
      callsLeft: REPEATED_CALLS,
    } as unknown as ModuleSite;
    modules.set(id, site);
    moduleRecord(file).sites.push(site);
    moduleSites.push(site);
  }
  const slot = {
    __proto__: site.gate,
    access,
    wrappers: [],
    reexported,
    requireBindings: 0,
    noted: [],
    hasRun: false,
    ordinal: ++runCount,
  } as unknown as ModuleSlot;
  if (copyFinders.size > 0) for (const find of copyFinders) slot.ownReplacements ??= find(file);
  beginLoad(slot);
  site.runs = withRun(site.runs, slot);
  site.latest = slot;
  if (!slot.ownReplacements) moduleRecord(file).currentRun = slot.ordinal;
  return slot;
}

export function runsOf({ runs }: ModuleSite): ModuleSlot[] {
  return runs.flatMap((run) => run.deref() ?? []);
}

export function hasOwnReplacement(slot: ModuleSlot, id: string | undefined): boolean {
  return id !== undefined && slot.ownReplacements?.has(id) === true;
}

/** The runs that get the module `id` as everyone does. */
export function runsImporting(site: ModuleSite, id: string): ModuleSlot[] {
  return runsOf(site).filter((slot) => !hasOwnReplacement(slot, id));
}

export function moduleRan(file: string, values?: object): void {
  if (values) moduleRecord(file).shown = values;
  endLoad(file);
  fileObservers.forEach((observer) => observer(file));
}
