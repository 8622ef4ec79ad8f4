import type { Source } from '../rewrite/import-sources.js';
import type { ModuleFacts } from '../rewrite/plan-module.js';
import { moduleRecord, type ModuleSite, type ModuleSlot, type Wrapper } from './module-records.js';
import { idle, withRun } from './slots.js';
import { proxyWithText } from './written-text.js';

export const modules = new Map<string, ModuleSite>();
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

let runCount = 0;

/** The ordinal of the latest run of any module. */
export function lastRun(): number {
  return runCount;
}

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
    moduleRecord(site.file).sites.push(site);
    moduleSites.push(site);
  }
  const slot = {
    __proto__: site.gate,
    variables,
    wrappers: [],
    reexported,
    hasRun: false,
    ordinal: ++runCount,
  } as unknown as ModuleSlot;
  site.runs = withRun(site.runs, slot);
  site.latest = slot;
  moduleRecord(site.file).currentRun = slot.ordinal;
  return slot;
}

export function runsOf({ runs }: ModuleSite): ModuleSlot[] {
  return runs.flatMap((run) => run.deref() ?? []);
}
