import type { CoreForAspects } from '../common/core-for-aspects.js';
import { init } from '../hosts/node/install.js';
import { type Adapter, startUp, testsEnded } from './module-host.js';
import { moduleRecord, noteSkip, type Skip } from './module-records.js';
import { assertionsObserver, createModuleSlot, moduleObservers, moduleRan } from './modules.js';
import { declareGlobal } from './realm.js';
import { createSlot, records } from './slots.js';
import { showWrittenText } from './written-text.js';

/** The object that rewritten code calls. A second installed copy of classy uses this core in place of its own. */
export interface Core extends CoreForAspects {
  slot: typeof createSlot;
  module: typeof createModuleSlot;
  /** The exports of a module that is doubled in place of being run. */
  standInFor(file: string): object | undefined;
  /** The exports that a private copy gets for one of its imports. `real` is given for a partial replacement. */
  exportsForCopy(token: number, real?: object): object;
  init: typeof init;
  /** Like `init`, but for `classy/register`. */
  register(this: void): void;
  api(): typeof import('../doubles/register/api.js') & { init: typeof init };
  /** An adapter says that it rewrites what a runner loads by itself. Returns whether it is the first to say so. */
  adapted(name: string, adapter?: Adapter): boolean;
  testsEnded(): void;
  /** Has `observer` called with each file of the project, after its last statement. */
  onModuleEnd(observer: (file: string) => void): void;
  /** Like `adapted`, but for a set-up file that shares no modules with the core. */
  adaptVitest(): void;
  /** A module has run. `values` are some of its variables, or its `module` object. */
  ran(file: string, values: object): void;
  /** Gives the `require` for a file of the project under jest. */
  watchRequire(given: NodeJS.Require): NodeJS.Require;
  /** An adapter says that it left a file as it was. */
  skipped(file: string, skip: Skip): void;
}

/** Binds the core to the name `__classy$`. */
export function publishCore(): Core {
  assertionsObserver.notify = () =>
    (
      require('../hosts/node/assert-quote.js') as typeof import('../hosts/node/assert-quote.js')
    ).watchAssertions();
  const core: Core = {
    slot: createSlot,
    module: createModuleSlot,
    standInFor: (file) => moduleRecord(file).substitute,
    exportsForCopy: (token, real) =>
      (
        require('../hosts/node/private-import.js') as typeof import('../hosts/node/private-import.js')
      ).exportsForCopy(token, real),
    init,
    register() {
      startUp.registered = true;
      init();
    },
    api() {
      this.callDouble = (
        require('../doubles/dispatch/forward.js') as typeof import('../doubles/dispatch/forward.js')
      ).offerCall;
      return {
        ...(require('../doubles/register/api.js') as typeof import('../doubles/register/api.js')),
        init,
      };
    },
    siteOf: (value) => records.static.get(value)?.site,
    adapted(_, adapter = () => ({})) {
      const isFirst = !startUp.adapter;
      startUp.adapter = adapter;
      showWrittenText();
      return isFirst;
    },
    testsEnded,
    onModuleEnd(observer) {
      moduleObservers.add(({ site, hasRun }) => hasRun && observer(site.file));
    },
    adaptVitest() {
      const { adapterInVitest } =
        require('../hosts/vitest/runtime.js') as typeof import('../hosts/vitest/runtime.js');
      this.adapted('vitest', adapterInVitest());
    },
    ran: moduleRan,
    watchRequire: (given) =>
      (
        require('../hosts/jest/watched-require.js') as typeof import('../hosts/jest/watched-require.js')
      ).watchRequire(given),
    skipped: noteSkip,
  };
  return Object.assign(declareGlobal('__classy$'), core);
}
