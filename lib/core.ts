import { loadLog, type Runner, type Skip } from './doubles/load-log.js';
import { createSlot, records } from './doubles/slots.js';
import { init } from './hooks/install.js';
import { declareGlobal } from './realm.js';

/** Rewritten code and other installed copies rely on this shape, so members are only ever added. */
export interface Core {
  slot: typeof createSlot;
  init: typeof init;
  api(): typeof import('./api.js');
  /** There once doubles are in use: sends a call to the double that answers for it, if any does. */
  callDouble?(
    receiver: unknown,
    key: string | symbol,
    args: unknown[],
  ): { result: unknown } | undefined;
  /** Where a rewritten class is written. `id` ends in its number in the file. */
  siteOf?(value: object): { readonly file: string; readonly id: string } | undefined;
  /** An adapter says that it rewrites what a runner loads by itself. */
  adapted(runner: Runner): void;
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
        require('./doubles/forward.js') as typeof import('./doubles/forward.js')
      ).offerCall;
      return require('./api.js') as typeof import('./api.js');
    },
    siteOf: (value) => records.static.get(value)?.site,
    adapted: (runner) => void (loadLog.adapter = runner),
    skipped: (file, skip) => void loadLog.skips.set(file, skip),
  };
  return Object.assign(declareGlobal('__classy$'), core);
}
