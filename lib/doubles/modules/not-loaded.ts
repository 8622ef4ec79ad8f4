// Gives importers a stand-in for a module, so that the module itself never runs.
import Module = require('node:module');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { currentConfig, setNotLoaded } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { fromRoot } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { isSandboxed } from '../../runtime/realm.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';
import { defineData } from '../forward.js';
import { proxyOf, realOf } from '../functions/proxies.js';
import { hasBehaviour } from '../members.js';
import { namedKeys } from '../patches/own-members.js';
import { exportNamesOf, tableFor } from '../targets/exports.js';

const standInExports = new WeakSet<object>();
const standInModules = new WeakSet<object>();
const users = new Map<string, { count: number; readonly undo: () => void }>();

export function isStandInExport(value: unknown): boolean {
  return standInExports.has(value as object);
}

export function isStandInModule(exports: unknown): boolean {
  return (
    standInModules.has(exports as object) ||
    Object.values(exports as object).some((value) => isStandInExport(realOf(value)))
  );
}

/** Returns the undo, after which an import that has not happened yet gets the real module. */
export function preventLoading(file: string, double: object): () => void {
  const exports = standInFor(file, double);
  const entry = users.get(file) ?? { count: 0, undo: replace(file, exports) };
  users.set(file, entry);
  entry.count++;
  return () => {
    if (--entry.count > 0) return;
    users.delete(file);
    entry.undo();
  };
}

/** One for each file, so that those who imported it under one double follow the next. */
function standInFor(file: string, double: object): Record<string, unknown> {
  const exports = loadLog.standIns.get(file) ?? {};
  loadLog.standIns.set(file, exports);
  standInModules.add(exports);
  const names = [
    ...exportNamesOf(file),
    ...Object.keys(double),
    ...('default' in double ? ['default'] : []),
  ];
  for (const name of new Set(names.filter((each) => each !== '__esModule'))) {
    const given: unknown = Reflect.get(double, name);
    const isData = name in double && typeof given !== 'function' && !hasBehaviour(given);
    if (isData) exports[name] = given;
    else if (!isStandInExport(realOf(exports[name])))
      exports[name] = standInExport(file, name, given);
  }
  return exports;
}

/** A function, since it may turn out to be one, a class or an object. */
function standInExport(file: string, name: string, given: unknown): unknown {
  const stale = (member: string) =>
    function (): never {
      throw new ClassyError(
        'CLASSY_STALE_STAND_IN',
        `${member} was called, but ${fromRoot(currentConfig().root, file)} was imported under { load: false } and ` +
          'never ran, and its double is gone. Register one for the module again.',
      );
    };
  const real = Object.defineProperty(stale(name), 'name', { value: name });
  for (const key of typeof given === 'object' && given ? namedKeys(given) : []) {
    if (typeof Reflect.get(given as object, key) === 'function')
      defineData(real, key, stale(describeMember(name, key)));
  }
  standInExports.add(real);
  return proxyOf(real);
}

function replace(file: string, exports: Record<string, unknown>): () => void {
  const isEsModule = !tableFor(file).values.has('exports');
  const whole = !isEsModule && isObject(exports.default) ? exports.default : undefined;
  const required = whole
    ? Object.assign(
        whole,
        Object.fromEntries(Object.entries(exports).filter(([name]) => name !== 'default')),
      )
    : exports;
  if (!whole && 'default' in exports) Object.defineProperty(exports, '__esModule', { value: true });
  const undoInRunner = loadLog.registry?.replace(file, { default: required, ...exports }, required);
  if (isSandboxed) return () => undoInRunner?.();

  const cache = requireCache();
  const module = Object.assign(new Module(file), {
    filename: file,
    loaded: true,
    exports: required,
  });
  if (formatOf(file) === 'commonjs') cache[file] = module;
  setNotLoaded(file, Object.keys(exports));
  return () => {
    undoInRunner?.();
    for (const key of [file, cacheKeys.get(file) ?? file])
      if (cache[key]?.exports === required) delete cache[key];
    setNotLoaded(file, undefined);
  };
}
