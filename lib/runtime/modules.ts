import type { Source } from '../rewrite/import-sources.js';
import type { ModuleFacts } from '../rewrite/plan-module.js';
import { loadLog } from './load-log.js';
import { idle, withRun } from './slots.js';
import { proxyWithText } from './written-text.js';

/** A module of the project, however often it is run. */
export interface ModuleSite extends ModuleFacts {
  readonly id: string;
  /** As a class's: its prototype says whether the guards of the module's functions are switched on. */
  readonly gate: object;
  /** Its first runs and its latest ones, in order. Only the last is kept alive. */
  runs: WeakRef<ModuleSlot>[];
  latest?: ModuleSlot;
}

export interface ModuleSlot {
  readonly site: ModuleSite;
  /** An accessor for each variable at the top level. */
  readonly variables: Record<string, unknown>;
  readonly wrappers: Wrapper[];
  /** The namespaces of the modules that it exports from, in the order of `site.reexports`. */
  readonly reexported: readonly object[];
  /** Whether its last statement has run. */
  hasRun: boolean;
  /** Its place among the runs of all modules. */
  readonly ordinal: number;
  /** How many times `resetModules()` had been called as it started. */
  readonly generation: number;
  /** Set while an import has to be read through the slot, whether or not the guards are on. */
  reads?: true;
  /** The imports that a double has replaced, each with the value that it had then. */
  replaced?: Map<string, readonly [live: unknown, replacement: unknown]>;
}

/** A function that a helper made, and the handler of the proxy that it is behind. */
export interface Wrapper extends ModuleSlot {
  readonly key: string;
  /** The function that the helper was given, and the way to make it anew from another. */
  readonly inner?: unknown;
  readonly remake?: (inner: unknown) => unknown;
  /** Where that function is from, if it is an import. */
  readonly source?: Source;
}

export const modules = new Map<string, ModuleSite>();
export const modulesByFile = new Map<string, ModuleSite[]>();
/** In the order of their first runs, so that an index can take up where it left off. */
export const moduleSites: ModuleSite[] = [];
export const wrappers = new WeakMap<object, Wrapper>();
/** Each is called as a module starts, and whenever it may have given variables new values: those named, or any. */
export const moduleObservers = new Set<(slot: ModuleSlot, names: readonly string[]) => void>();

export const idleModule = {
  __proto__: idle,
  step(this: ModuleSlot, ...names: string[]): void {
    if (moduleObservers.size > 0) for (const observer of moduleObservers) observer(this, names);
  },
  end(this: ModuleSlot): void {
    this.hasRun = true;
    idleModule.step.call(this);
  },
  setImport(this: ModuleSlot, name: string, live: unknown, value: unknown): void {
    this.replaced ??= new Map();
    if (Object.is(live, value)) this.replaced.delete(name);
    else this.replaced.set(name, [live, value]);
    if (this.replaced.size > 0)
      Object.defineProperty(this, 'reads', { value: true, configurable: true });
    else delete this.reads;
  },
  getImport(this: ModuleSlot, name: string, live: unknown): unknown {
    const pair = this.replaced?.get(name);
    if (!pair || Object.is(pair[0], live)) return pair ? pair[1] : live;
    // The exporting module has assigned its variable since.
    this.replaced?.delete(name);
    idleModule.step.call(this, name);
    return this.variables[name];
  },

  wrap(
    this: ModuleSlot,
    key: string,
    inner?: () => unknown,
    remake?: Wrapper['remake'],
    source?: Source,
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
      const proxy: object = proxyWithText(made, Object.assign(handler, { construct }));
      wrappers.set(proxy, handler);
      // A function can make the same one again and again.
      if (!this.wrappers.some((each) => each.key === key && each.inner === handler.inner)) {
        this.wrappers.push(handler);
        if (this.hasRun) idleModule.step.call(this, key);
      }
      return proxy;
    };
  },
};

const NO_FACTS = {
  ...{ functions: [], collections: [], imports: {}, fixed: [], lazy: [], packages: [] },
  ...{ reexports: [], passesOn: {}, stars: [], ownNames: [], effects: [], loadUses: [] },
};

export function createModuleSlot(
  id: string,
  facts: Pick<ModuleFacts, 'file'>,
  variables: object,
  reexported: object[] = [],
): ModuleSlot {
  let site = modules.get(id);
  if (!site) {
    const gate = Object.create(idleModule) as { site: ModuleSite };
    site = gate.site = { ...NO_FACTS, ...facts, id, gate, runs: [] };
    modules.set(id, site);
    modulesByFile.set(site.file, (modulesByFile.get(site.file) ?? []).concat(site));
    moduleSites.push(site);
  }
  const slot = {
    __proto__: site.gate,
    variables,
    wrappers: [],
    reexported,
    hasRun: false,
    ordinal: ++loadLog.runCount,
    generation: loadLog.generation,
  } as unknown as ModuleSlot;
  site.runs = withRun(site.runs, slot);
  site.latest = slot;
  loadLog.runs.set(site.file, slot.ordinal);

  return slot;
}

export function runsOf({ runs }: ModuleSite): ModuleSlot[] {
  return runs.flatMap((run) => run.deref() ?? []);
}
