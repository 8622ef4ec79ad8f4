import path = require('node:path');
import { currentConfig, updateConfig } from '../config/config.js';
import { isOwnCode, isProjectFile, realPathOfLoaded } from '../config/paths.js';
import { loadLog } from '../runtime/load-log.js';
import { isSandboxed } from '../runtime/realm.js';
import { requireCache } from '../runtime/require-cache.js';
import { noteDropped } from './node/require-hook.js';

/** Has the host run the project's files afresh when they are next imported or required. */
export function resetProjectModules(): void {
  loadLog.generation++;
  const { root } = currentConfig();
  const isKept = (file: string): boolean =>
    path.isAbsolute(file) && (!isProjectFile(root, file) || isOwnCode(file));
  loadLog.runner?.reset?.(isKept);
  for (const file of loadLog.shown.keys()) if (!isKept(file)) loadLog.shown.delete(file);
  if (!isSandboxed) updateConfig({ generation: loadLog.generation });

  const cache = requireCache();
  const dropped = new Set<unknown>();
  for (const [key, module] of Object.entries(cache)) {
    const file = realPathOfLoaded(key);
    // An addon cannot load twice, and a stand-in is its double's to take away.
    const stays =
      file.endsWith('.node') || (loadLog.standIns.has(file) && !!currentConfig().substitutes[file]);
    if (!module || stays || isKept(file) || !path.isAbsolute(file)) continue;
    noteDropped(key, module);
    dropped.add(module);
    delete cache[key];
  }
  // A parent keeps its children alive, and searches them on each `require`.
  for (const { parent } of dropped as Set<NodeJS.Module>)
    if (parent?.children) parent.children = parent.children.filter((each) => !dropped.has(each));
}
