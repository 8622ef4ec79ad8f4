import type { CoreForAspects } from '../common/core-for-aspects.js';
import type { MeansOfJest } from '../hosts/jest/runtime.js';
import { init } from '../hosts/node/install.js';
import { type Adapter, startUp, testsEnded } from './module-host.js';
import { moduleRecord, noteSkip, type Skip } from './module-records.js';
import { assertionsObserver, createModuleSlot, moduleRan } from './modules.js';
import { declareGlobal, isSandboxed } from './realm.js';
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
  /** Says that classy/jest rewrites what runs here, and gives the means to ask jest. */
  adaptJest(means: Partial<MeansOfJest>): void;
  testsEnded(): void;
  /** Says that classy/vite rewrites what vitest runs here. */
  adaptVitest(): void;
  /** A module has run. `values` are some of its variables, or its `module` object. */
  ran(file: string, values: object): void;
  /** Gives the `require` for a file of the project under jest. */
  watchRequire(given: NodeJS.Require): NodeJS.Require;
  /** An adapter says that it left a file as it was. */
  skipped(file: string, skip: Skip): void;
}

function adapt(adapter: Adapter): void {
  startUp.adapter = adapter;
  showWrittenText();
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
    adaptJest(means) {
      // jest also transforms what it runs outside any sandbox, such as a global set-up or an environment.
      if (!isSandboxed) return;
      const { adapterInJest } =
        require('../hosts/jest/runtime.js') as typeof import('../hosts/jest/runtime.js');
      adapt(adapterInJest(means));
    },
    testsEnded,
    adaptVitest() {
      const { adapterInVitest } =
        require('../hosts/vitest/runtime.js') as typeof import('../hosts/vitest/runtime.js');
      adapt(adapterInVitest());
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
