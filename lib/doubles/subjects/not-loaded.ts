// Gives importers a stand-in for a module, so that the module itself never runs.
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { moduleRecord } from '../../runtime/module-records.js';
import type { Key } from '../../runtime/slots.js';
import { substituteModule } from '../bindings/module-entry.js';
import type { Callable } from '../model/descriptors.js';
import { defineData, hasBehaviour, memberNamesOf } from '../model/members.js';
import { isStandInExport, realOf, standInExports, standInModules } from '../model/proxies.js';
import { isStub } from '../model/stubs.js';
import { proxyOf } from '../stand-ins/function-proxy.js';
import { importedValue } from '../stand-ins/replaced-imports.js';
import { exportListOf, exportNamesOf, hasText } from '../targets/module-text.js';
import { namedKeys } from './own-members.js';

/** Returns the undo, after which an import that has not happened yet gets the real module. */
export function preventLoading(id: string, double: object): () => void {
  const list = hasText(id) ? exportListOf(id) : undefined;
  const isFunction = [double, Reflect.getPrototypeOf(double)].some(
    (each) => typeof each === 'function',
  );
  const exports = standInFor(id, double, list ? exportNamesOf(id) : [], list?.constants ?? {});
  return substituteModule(id, exports, list ? list.isWhole : isFunction);
}

/** Each module has one stand-in, so that whoever imported the module under one double follows the next double. */
function standInFor(
  id: string,
  double: object,
  written: readonly string[],
  constants: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  const record = moduleRecord(id);
  const exports = (record.standIn ??= {});
  standInModules.add(exports);
  // Data that an earlier double gave is no part of the current double.
  for (const [name, value] of Object.entries(exports))
    if (!isStandInExport(realOf(value))) delete exports[name];
  const hasDefault =
    'default' in double || 'module.exports' in double || typeof double === 'function';
  const given = isStub(double) ? [] : memberNamesOf(double);
  // With no default export, a default import gives the module itself, as for CommonJS.
  const isOneFunction = written.length === 1 && given.length === 0;
  const names = [...written.filter((name) => name !== 'default' || isOneFunction), ...given];
  for (const name of new Set(hasDefault ? [...names, 'default'] : names)) {
    if (name === '__esModule') continue;
    // A constant that the double lacks stays, as it does in a module that has run.
    const holder = name in double || !Object.hasOwn(constants, name) ? double : constants;
    const value = memberNow(holder, name);
    const isData = name in holder && typeof value !== 'function' && !hasBehaviour(value);
    if (isData) (record.standInData ??= new Set()).add((exports[name] = value));
    else exports[name] ??= standInExport(id, name);
    addMembers(id, name, realOf(exports[name]), value);
  }
  return exports;
}

/** A getter may read a variable that has no value yet. The project's files read the double anew each time. */
function memberNow(object: object, key: Key): unknown {
  try {
    return Reflect.get(object, key);
  } catch {
    return undefined;
  }
}

/** The real export may be a function, a class or an object. A function can stand in for all three. */
function standInExport(id: string, name: string): unknown {
  const real = Object.defineProperty(stale(id, [name]), 'name', { value: name });
  standInExports.add(real);
  return proxyOf(real);
}

function addMembers(id: string, name: string, standIn: unknown, given: unknown): void {
  if (!isStandInExport(standIn) || typeof given !== 'object' || !given) return;
  for (const key of namedKeys(given)) {
    if (typeof memberNow(given, key) === 'function' && !Object.hasOwn(standIn as object, key))
      defineData(standIn as object, key, stale(id, [name, key]));
  }
}

/**
 * The function that runs when no double answers. A dependency reaches a module's replacement through
 * this function.
 */
function stale(id: string, path: readonly [name: string, member?: Key]): Callable {
  return function (...args) {
    const [name, member] = path;
    const owner = importedValue(id, [name], undefined, () => undefined);
    const now =
      member === undefined ? owner : (owner as Record<Key, unknown> | undefined)?.[member];
    if (typeof now === 'function')
      return (
        new.target ? Reflect.construct(now, args) : Reflect.apply(now, member ? owner : this, args)
      ) as unknown;
    throw new ClassyError(
      'CLASSY_STALE_STAND_IN',
      `${member === undefined ? name : describeMember(name, member)} was called, but ${isPath(id) ? fromRoot(currentConfig().root, id) : id} was imported under { load: false } and ` +
        'never ran, and its double is gone. Register one for the module again, or call resetModules() and import it afresh.',
    );
  };
}
