import { type Adapter, type ModuleHost, startUp } from '../runtime/module-host.js';
import { type ModuleRecord, skippedFiles } from '../runtime/module-records.js';
import { nodeHost } from './node/host.js';

let known: { readonly adapter?: Adapter; readonly host: ModuleHost } = { host: nodeHost };

export function currentHost(): ModuleHost {
  const { adapter } = startUp;
  if (known.adapter !== adapter) known = { adapter, host: { ...nodeHost, ...adapter?.(nodeHost) } };
  return known.host;
}

/** The files that have loaded as they were written, on any thread. */
export function skippedModules(): ReadonlySet<ModuleRecord> {
  startUp.collect();
  return skippedFiles;
}
