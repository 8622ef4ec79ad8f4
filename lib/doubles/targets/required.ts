import Module = require('node:module');
import { isObject } from '../../common/checks.js';
import { realPathOfLoaded } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { loadedBuiltIns } from '../../runtime/loaded-built-ins.js';
import { isSandboxed } from '../../runtime/realm.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';

/** The `module` objects of CommonJS, by file. Under jest, those that it has shown. */
export function commonJsModules(): [file: string, module: object][] {
  const cached = Object.entries(isSandboxed ? {} : requireCache());
  return [
    ...loadLog.shown,
    ...[...loadLog.required].flatMap(([file, copies]) =>
      copies.map((copy): [string, object] => [file, { exports: copy.deref() }]),
    ),
    ...cached.map(([key, module = {}]): [string, object] => [realPathOfLoaded(key), module]),
  ];
}

export function commonJsModulesAt(file: string): object[] {
  const cached = isSandboxed ? undefined : requireCache()[cacheKeys.get(file) ?? file];
  return [...new Set([loadLog.shown.get(file), cached])].filter(isObject);
}

/** Only modules that are loaded already: loading some of the others prints a warning. */
export function builtInModules(): object[] {
  const loaded = loadedBuiltIns().map((id) => `node:${id}`);
  // `fs.promises` loads its module under an internal name.
  return [...loaded, 'node:fs/promises']
    .filter((id) => Module.isBuiltin(id))
    .map((id) => process.getBuiltinModule(id) as object);
}
