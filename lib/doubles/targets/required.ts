import { isObject } from '../../common/checks.js';
import { realPathOfLoaded } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';
import { originalProperty } from '../bindings/kinds.js';

/** The files of CommonJS that have loaded. Under jest, those that it has shown. */
export function commonJsFiles(): string[] {
  const keys = Object.keys(requireCache());
  for (const key of keys) {
    const file = realPathOfLoaded(key);
    if (file !== key && !cacheKeys.has(file)) linkedKeys.set(file, key);
  }
  return [...loadLog.shown.keys(), ...loadLog.required.keys(), ...keys.map(realPathOfLoaded)];
}

/** The keys in `require.cache` of the files that loaded through a link, past the hook. */
const linkedKeys = new Map<string, string>();

export function commonJsModulesAt(file: string): object[] {
  const cached = requireCache()[cacheKeys.get(file) ?? linkedKeys.get(file) ?? file];
  return [...new Set([loadLog.shown.get(file), cached])].filter(isObject);
}

/** Each `module.exports` that a module has had: a built-in's too, and each copy that jest has given. */
export function commonJsExportsOf(id: string): object[] {
  if (id.startsWith('node:')) return [process.getBuiltinModule(id)].filter(isObject);
  const modules = commonJsModulesAt(id).map((module) => originalProperty(module, 'exports')?.value);
  return [...modules, ...(loadLog.required.get(id) ?? []).map((copy) => copy.deref())].filter(
    isObject,
  );
}
