import type { CoreForAspects } from '../common/core-for-aspects.js';
import { init } from '../hooks/install.js';
import { loadLog, moduleRan, type Runner, type Skip } from './load-log.js';
import { declareGlobal } from './realm.js';
import { createSlot, records } from './slots.js';

/** Rewritten code and other installed copies rely on this shape, so members are only ever added. */
export interface Core extends CoreForAspects {
  slot: typeof createSlot;
  init: typeof init;
  api(): typeof import('../doubles/api.js') & { init: typeof init };
  /** An adapter says that it rewrites what a runner loads by itself. */
  adapted(runner: Runner): void;
  /** A module has run. `values` are some of its variables, or its `module` object. */
  ran(file: string, values: object): void;
  /** An adapter says that it left a file as it was. */
  skipped(file: string, skip: Skip): void;
}

/** Binds the core to the name `__classy$`. */
export function publishCore(): Core {
  const core: Core = {
    slot: createSlot,
    init,
    api() {
      this.callDouble = (
        require('../doubles/forward.js') as typeof import('../doubles/forward.js')
      ).offerCall;
      return { ...(require('../doubles/api.js') as typeof import('../doubles/api.js')), init };
    },
    siteOf: (value) => records.static.get(value)?.site,
    adapted: (runner) => void (loadLog.adapter = runner),
    ran: moduleRan,
    skipped: (file, skip) => void loadLog.skips.set(file, skip),
  };
  return Object.assign(declareGlobal('__classy$'), core);
}
