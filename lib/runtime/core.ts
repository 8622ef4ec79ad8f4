import type { CoreForAspects } from '../common/core-for-aspects.js';
import { init } from '../hosts/node/install.js';
import { loadLog, moduleRan, type Skip } from './load-log.js';
import type { ModuleHost } from './module-host.js';
import { createModuleSlot } from './modules.js';
import { declareGlobal } from './realm.js';
import { createSlot, records } from './slots.js';
import { showWrittenText } from './written-text.js';

/** Rewritten code and other installed copies rely on this shape, so members are only ever added. */
export interface Core extends CoreForAspects {
  slot: typeof createSlot;
  module: typeof createModuleSlot;
  /** The exports of a module that is doubled in place of being run. */
  standInFor(file: string): object | undefined;
  init: typeof init;
  /** As `init`, for `classy/register`. Missing in older copies. */
  register?(this: void): void;
  api(): typeof import('../doubles/register/api.js') & { init: typeof init };
  /** An adapter says that it rewrites what a runner loads by itself. */
  adapted(name: string, runner?: ModuleHost): void;
  /** As `adapted`, for a set-up file that shares no modules with the core. Missing in older copies. */
  adaptVitest?(): void;
  /** A module has run. `values` are some of its variables, or its `module` object. */
  ran(file: string, values: object): void;
  /** Gives the `require` for a file of the project under jest. */
  watchRequire(given: NodeJS.Require): NodeJS.Require;
  /** An adapter says that it left a file as it was. */
  skipped(file: string, skip: Skip): void;
}

/** Binds the core to the name `__classy$`. */
export function publishCore(): Core {
  const core: Core = {
    slot: createSlot,
    module: createModuleSlot,
    standInFor: (file) => loadLog.substituted.get(file),
    init,
    register() {
      loadLog.registered = true;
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
    adapted(_, runner = {}) {
      loadLog.runner = runner;
      showWrittenText();
    },
    adaptVitest() {
      const { hostInVitest } =
        require('../hosts/vitest/runtime.js') as typeof import('../hosts/vitest/runtime.js');
      this.adapted('vitest', hostInVitest());
    },
    ran: moduleRan,
    watchRequire: (given) =>
      (
        require('../hosts/jest/watched-require.js') as typeof import('../hosts/jest/watched-require.js')
      ).watchRequire(given),
    skipped: (file, skip) => void loadLog.skips.set(file, skip),
  };
  return Object.assign(declareGlobal('__classy$'), core);
}
