import Module = require('node:module');
import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { realPathOfLoaded } from '../../config/paths.js';
import type { ModuleHost } from '../../runtime/module-host.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { requireCache } from '../../runtime/require-cache.js';
import { noteDropped } from './require-hook.js';
import { addExports, substitute } from './substitution.js';

export const nodeHost: ModuleHost = {
  resolve: (...question) =>
    (require('./resolver.js') as typeof import('./resolver.js')).resolveInNode(...question),
  resolveVirtual: () => undefined,
  asWritten: (specifier) => specifier,
  substitute,
  addExports,
  reset: dropRequired,
  require: (file) => void Module.createRequire(`${currentConfig().root}/`)(file),
  reveal: () => undefined,
  loadsByItself: [],
  renewsDependencies: false,
  stubFactoryFor: (file) =>
    (require('./stub-factory.js') as typeof import('./stub-factory.js')).stubFactoryFor(file),
  watchEnd: () => (require('./exit.js') as typeof import('./exit.js')).watchExit(),
  hasEnded: () => false,
  leftOutCause: () => undefined,
  loadedFiles: () => [],
  hasRequired: (file) => requireCache()[file]?.loaded === true,
  packages: [],
};

/** An ES module needs no step here: the resolve hook marks it with the new generation. */
function dropRequired(isKept: (file: string) => boolean): void {
  const cache = requireCache();
  const dropped = new Set<unknown>();
  for (const [key, module] of Object.entries(cache)) {
    const file = realPathOfLoaded(key);
    // An addon cannot load twice, and a stand-in is its double's to take away.
    const stays = file.endsWith('.node') || !!moduleRecord(file).substitute;
    if (!module || stays || isKept(file) || !path.isAbsolute(file)) continue;
    noteDropped(key, module);
    dropped.add(module);
    delete cache[key];
  }
  // A parent keeps its children alive, and searches them on each `require`.
  for (const parent of [...Object.values(cache), ...dropped] as Partial<NodeJS.Module>[]) {
    if (parent?.children?.some((each) => dropped.has(each)))
      parent.children = parent.children.filter((each) => !dropped.has(each));
  }
}
