import { isObject } from '../../common/checks.js';
import { realPathOfLoaded } from '../../config/paths.js';
import { moduleRecord, moduleRecords } from '../../runtime/module-records.js';
import { requireCache } from '../../runtime/require-cache.js';
import { originalProperty } from '../bindings/kinds.js';
import { builtInModule } from './built-ins.js';

/** The files of CommonJS that have loaded, as far as the host shows them. */
export function commonJsFiles(): string[] {
  // A file can have loaded through a link, past the hook.
  for (const key of Object.keys(requireCache()))
    moduleRecord(realPathOfLoaded(key)).cacheKey ??= key;
  return [...moduleRecords.values()].flatMap(({ id, cacheKey, shown, copies }) =>
    (cacheKey ?? shown ?? copies) ? id : [],
  );
}

export function commonJsModulesAt(file: string): object[] {
  const { shown, cacheKey = file } = moduleRecord(file);
  return [...new Set([shown, requireCache()[cacheKey]])].filter(isObject);
}

/** Each `module.exports` that a module has had: a built-in's too, and each copy that the host has given. */
export function commonJsExportsOf(id: string): object[] {
  if (id.startsWith('node:')) return [builtInModule(id)].filter(isObject);
  const modules = commonJsModulesAt(id).map((module) => originalProperty(module, 'exports')?.value);
  return [...modules, ...(moduleRecord(id).copies ?? []).map((copy) => copy.deref())].filter(
    isObject,
  );
}
