import util = require('node:util');
import {
  aBoolean,
  aFunction,
  aPath,
  check,
  checkOptions,
  type Expectation,
  isObject,
} from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';
import { configure } from '../../config/config.js';
import { missingSetUp } from '../../hosts/set-up.js';
import { type ClassFilter, judgeOf, setFilter } from '../../runtime/filter.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { InstanceFactory } from '../dispatch/factory.js';
import { identityOf } from '../dispatch/function-calls.js';
import type { Callable } from '../model/descriptors.js';
import { checkDouble, checkInstanceDouble, checkStaticDouble } from '../model/double-checks.js';
import { adoptStaticStubs } from '../model/generated.js';
import { chainOf, unrouted } from '../model/members.js';
import { askedFor, realExportOf } from '../model/replacement.js';
import { currentScope, rootScope } from '../model/scopes.js';
import type {
  ClassLocator,
  CopyOptions,
  ModuleProxyOptions,
  ProxyOptions,
  ReplaceModuleOptions,
  StaticProxyOptions,
} from '../model/types.js';
import { walk } from '../targets/containers.js';
import { modulesBehind } from '../targets/copies.js';
import { exportNamesOf } from '../targets/module-text.js';
import { parseTarget, setLocator, splitTarget } from '../targets/target-string.js';
import { registerClass } from './class-doubles.js';
import { clearScope, followRunner, runInNewScope } from './registry.js';

export { ClassyError };
export { callOriginal } from '../dispatch/original.js';
// For `classy/ava`, and not an export of `classy`.
export { scopeEachTest } from '../../hosts/ava/runner.js';

followRunner();

const aSynchronousFilter: Expectation = [
  'a function that is not async, as in setClassFilter((name, file) => name !== "Logger")',
  isSynchronous,
];
const OPTIONS = { partial: aBoolean, onConstruct: aFunction, setters: aBoolean };

export function registerProxy(target: unknown, double: object, options?: ProxyOptions): object {
  checkTarget('registerProxy', target);
  checkInstanceDouble(double);
  checkOptions('registerProxy', options, OPTIONS);
  registerClass(target, { side: 'instance', double, options: { ...options } });
  return double;
}

export function registerProxyFactory(
  target: unknown,
  make: (...args: unknown[]) => unknown,
  options?: ProxyOptions,
): object[] {
  checkTarget('registerProxyFactory', target);
  check('registerProxyFactory: the factory', make, [
    'a function that returns a double at once, as `new` cannot wait. For one double, call registerProxy',
    (value) => isSynchronous(value) && !isClassSyntax(value),
  ]);
  checkOptions('registerProxyFactory', options, OPTIONS);
  const factory = new InstanceFactory(make);
  registerClass(target, {
    side: 'instance',
    double: Object.freeze({}),
    options: { ...options },
    factory,
  });
  return factory.made;
}

export function registerFunctionProxy(target: unknown, double: unknown): unknown {
  refuseModule('registerFunctionProxy', target);
  check('registerFunctionProxy: the target', target, [
    "a function, 'name' or 'module#name'",
    (value) => typeof value === 'function' || isTargetString(value),
  ]);
  check('registerFunctionProxy: the double', double, aFunction);
  const { registerFunction } =
    require('./function-doubles.js') as typeof import('./function-doubles.js');
  unrouted(() => registerFunction(target as string | Callable, double as Callable));
  return double;
}

export function registerObjectProxy(target: unknown, double: object): object {
  refuseModule('registerObjectProxy', target, true);
  check('registerObjectProxy: the target', target, [
    "an object or 'module#name'",
    (value) => isObject(value) || (isTargetString(value) && String(value).includes('#')),
  ]);
  checkDouble('registerObjectProxy', double);
  const { registerModule } = require('./module-doubles.js') as typeof import('./module-doubles.js');
  const { registerObject } = require('./object-doubles.js') as typeof import('./object-doubles.js');
  const { isNamespace } =
    require('../subjects/module-exports.js') as typeof import('../subjects/module-exports.js');
  const [specifier, name] = splitTarget(typeof target === 'string' ? target : '');
  unrouted(() => {
    if (specifier) registerModule(specifier, { [name]: double }, { partial: true }, target);
    else if (
      Reflect.get(target as object, Symbol.toStringTag) === 'Module' ||
      isNamespace(target as object, double)
    )
      registerModule(target as object, double, { partial: true });
    else registerObject(target as object, double);
  });
  return double;
}

export function registerModuleProxy(
  target: unknown,
  double: object,
  options?: ModuleProxyOptions,
): object {
  check('registerModuleProxy: the module', target, [
    'a specifier, a path from the project root, or a namespace',
    (value) => isObject(value) || aPath[1](value),
  ]);
  checkDouble('registerModuleProxy', double);
  checkOptions('registerModuleProxy', options, { partial: aBoolean, load: aBoolean });
  const { registerModule } = require('./module-doubles.js') as typeof import('./module-doubles.js');
  unrouted(() => registerModule(target as string | object, double, { ...options }));
  return double;
}

export function replaceModule(
  specifier: unknown,
  replacement?: object,
  options?: ReplaceModuleOptions,
): object {
  check('replaceModule: the specifier', specifier, [
    'a string, as in an import, or a namespace',
    (value) => aPath[1](value) || (isObject(value) && !util.types.isPromise(value)),
  ]);
  if (replacement !== undefined) {
    check('replaceModule: the replacement', replacement, [
      'an object with the exports, or a function for the default export. Await a promise first',
      (value) => isObject(value) && !util.types.isPromise(value),
    ]);
  }
  checkOptions('replaceModule', options, {
    partial: aBoolean,
    load: aBoolean,
    laterOnly: aBoolean,
    stub: aFunction,
  });
  const { replaceImports } = require('./replace-module.js') as typeof import('./replace-module.js');
  return unrouted(() => replaceImports(specifier as string | object, replacement, { ...options }));
}

export async function importWith(
  specifier: string,
  replacements: object,
  options?: CopyOptions,
): Promise<object> {
  return copiesFor('importWith', specifier, replacements, options).importCopy(
    specifier,
    replacements,
    { ...options },
  );
}

export function requireWith(
  specifier: string,
  replacements: object,
  options?: CopyOptions,
): unknown {
  return copiesFor('requireWith', specifier, replacements, options).requireCopy(
    specifier,
    replacements,
    { ...options },
  );
}

/** Checks the arguments, and gives the module that makes private copies. */
function copiesFor(
  caller: string,
  specifier: unknown,
  replacements: unknown,
  options: unknown,
): typeof import('./private-copies.js') {
  check(`${caller}: the specifier`, specifier, ['a string, as in an import', aPath[1]]);
  check(`${caller}: the replacements`, replacements, [
    "an object with a replacement for each specifier, as in { './db.js': { query } }",
    (value) => isObject(value) && chainOf(value).length <= 1 && typeof value === 'object',
  ]);
  for (const [key, replacement] of Object.entries(replacements as object)) {
    check(`${caller}: the replacement for '${key}'`, replacement, [
      "the module's exports. Await a promise first",
      (value) => value !== undefined && !util.types.isPromise(value),
    ]);
  }
  checkOptions(caller, options, { partial: aBoolean });
  return require('./private-copies.js') as typeof import('./private-copies.js');
}

export function originalOf(imported: unknown): unknown {
  const real = realExportOf(imported);
  if (!isObject(real)) return real;
  askedFor.add(identityOf(real));
  walk(real, 1, (_, __, member) => askedFor.add(identityOf(member)));
  // A compiled module's exports are getters.
  for (const id of modulesBehind(real)) askedFor.add(moduleRecord(id));
  return real;
}

export function resetModules(): void {
  const missing = missingSetUp();
  if (missing) throw new ClassyError('CLASSY_NOT_INTERCEPTED', `Cannot reset modules: ${missing}.`);
  unrouted(
    (require('../../hosts/reset.js') as typeof import('../../hosts/reset.js')).resetProjectModules,
  );
}

export function autoDouble(target: unknown, makeStub: () => unknown): object {
  check('autoDouble: the target', target, [
    "a class, 'Name', 'file#Name' or an object",
    (value) => isObject(value) || isTargetString(value),
  ]);
  check('autoDouble: makeStub', makeStub, [
    'a function such as sinon.stub, vi.fn or jest.fn',
    aFunction[1],
  ]);
  const { autoDoubleFor } = require('./auto-double.js') as typeof import('./auto-double.js');
  return unrouted(() =>
    autoDoubleFor(
      typeof target === 'string' ? findLoadedClass(target).value : (target as object),
      makeStub,
    ),
  );
}

export function registerStaticProxy(
  target: unknown,
  double: object,
  options?: StaticProxyOptions,
): object {
  checkTarget('registerStaticProxy', target);
  checkStaticDouble(double);
  checkOptions('registerStaticProxy', options, { partial: aBoolean });
  adoptStaticStubs(double);
  registerClass(target, { side: 'static', double, options: { ...options } });
  return double;
}

export function findClass(target: string): unknown {
  check('findClass: the target', target, ["'Name' or 'file#Name'", isTargetString]);
  return findLoadedClass(target).value;
}

export function clear(): void {
  clearScope(currentScope());
}

export function scope<Result>(fn: () => Result): Result {
  check('scope: the argument', fn, aFunction);
  return runInNewScope(fn);
}

export function setClassFilter(filter: ClassFilter | undefined): void {
  if (filter !== undefined) check('setClassFilter: the filter', filter, aSynchronousFilter);
  const current = currentScope();
  if (current === rootScope) setFilter(filter);
  else current.filter = judgeOf(filter);
}

export function setClassLocator(locator: ClassLocator | undefined): void {
  if (locator !== undefined) check('setClassLocator: the locator', locator, aFunction);
  setLocator(locator);
}

export function setCacheDir(dir: string): void {
  check('setCacheDir: the folder', dir, aPath);
  configure({ cacheDir: dir });
}

function findLoadedClass(target: string): { value: object } {
  return (require('./find-class.js') as typeof import('./find-class.js')).findLoadedClass(target);
}

function checkTarget(caller: string, target: unknown): asserts target is string | NewableFunction {
  if (target === undefined) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${caller}: the target is undefined. Check the import: a wrong export name or an import ` +
        "cycle gives undefined. A class that is not exported can be named instead: 'Mailer'.",
    );
  }
  refuseModule(caller, target);
  check(`${caller}: the target`, target, [
    "a class, 'Name' or 'file#Name'",
    (value) => typeof value === 'function' || isTargetString(value),
  ]);
}

/** `needsModule` says that a bare name is no target either. */
function refuseModule(caller: string, target: unknown, needsModule = false): void {
  if (typeof target !== 'string' || target.includes('#') || !target.trim()) return;
  if (!needsModule && isTargetString(target)) return;
  const { entries } = parseTarget(`${target}#default`);
  if (entries.length === 0 && !process.getBuiltinModule(target)) return;
  const [first = 'default', second] = entries.slice(0, 1).flatMap((file) => exportNamesOf(file));
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${caller}: '${target}' is a module. Add the name of its export, as in '${target}#${second === undefined ? first : 'name'}', or give it to registerModuleProxy.`,
  );
}

function isSynchronous(value: unknown): boolean {
  return typeof value === 'function' && !util.types.isAsyncFunction(value);
}

function isTargetString(value: unknown): boolean {
  return typeof value === 'string' && /^(.+#)?[^#/\\]+$/s.test(value) && value === value.trim();
}
