// Gives importers a stand-in for a module, so that the module itself never runs.
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { switchOnce } from '../bindings/kinds.js';
import { defineData, hasBehaviour } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { proxyOf } from '../stand-ins/function-proxy.js';
import { exportNamesOf } from '../targets/exports.js';
import { substituteModule } from '../targets/substitution.js';
import { namedKeys } from './own-members.js';

const standInExports = new WeakSet<object>();
const standInModules = new WeakSet<object>();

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
  return switchOnce(exports, 'substituted', () => substituteModule(file, exports));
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
