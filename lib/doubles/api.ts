import { aBoolean, aFunction, aPath, check, checkOptions, isObject } from '../common/checks.js';
import { ClassyError } from '../common/errors.js';
import { isClassSyntax } from '../common/function-text.js';
import { configure } from '../config/config.js';
import { type ClassFilter, setFilter } from '../runtime/filter.js';
import type { ClassValue } from '../runtime/slots.js';
import { autoDoubleOfClass, autoDoubleOfObject } from './auto-double.js';
import { registerClass } from './class-doubles.js';
import { Factory } from './factory.js';
import { isMethod } from './members.js';
import { clearScope, runInNewScope } from './registry.js';
import { currentScope } from './scopes.js';
import { classBehind } from './targets/by-value.js';
import { findLoadedClass } from './targets/find-class.js';
import { setLocator } from './targets/target-string.js';
import type { ClassLocator, ProxyOptions, StaticProxyOptions } from './types.js';

export { ClassyError };
export { callOriginal } from './original.js';
// For adapters, and not an export of `classy`.
export { startScope } from './registry.js';

const OPTIONS = { partial: aBoolean, onConstruct: aFunction, setters: aBoolean };

export function registerProxy(target: unknown, double: object, options?: ProxyOptions): object {
  checkTarget('registerProxy', target);
  checkDouble('registerProxy', double);
  if (isClassSyntax(double)) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      'registerProxy: the double is a class. Pass an instance of it, or use registerStaticProxy.',
    );
  }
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
    'a function that returns a double',
    (value) => typeof value === 'function' && !isClassSyntax(value),
  ]);
  checkOptions('registerProxyFactory', options, OPTIONS);
  const factory = new Factory(make);
  registerClass(target, {
    side: 'instance',
    double: Object.freeze({}),
    options: { ...options },
    factory,
  });
  return factory.made;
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
  const subject = typeof target === 'string' ? findLoadedClass(target).value : (target as object);
  const isClass = typeof subject === 'function' && (!isMethod(subject) || !!classBehind(subject));
  return isClass
    ? autoDoubleOfClass(subject as ClassValue, makeStub)
    : autoDoubleOfObject(subject, makeStub);
}

export function registerStaticProxy(
  target: unknown,
  double: object,
  options?: StaticProxyOptions,
): object {
  checkTarget('registerStaticProxy', target);
  checkDouble('registerStaticProxy', double);
  checkOptions('registerStaticProxy', options, { partial: aBoolean });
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
  if (filter !== undefined) check('setClassFilter: the filter', filter, aFunction);
  setFilter(filter);
}

export function setClassLocator(locator: ClassLocator | undefined): void {
  if (locator !== undefined) check('setClassLocator: the locator', locator, aFunction);
  setLocator(locator);
}

export function setCacheDir(dir: string): void {
  check('setCacheDir: the folder', dir, aPath);
  configure({ cacheDir: dir });
}

function checkTarget(caller: string, target: unknown): asserts target is string | NewableFunction {
  if (target === undefined) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${caller}: the target is undefined. Check the import: a wrong export name or an import ` +
        "cycle gives undefined. A class that is not exported can be named instead: 'Mailer'.",
    );
  }
  check(`${caller}: the target`, target, [
    "a class, 'Name' or 'file#Name'",
    (value) => typeof value === 'function' || isTargetString(value),
  ]);
}

function checkDouble(caller: string, double: unknown): void {
  check(`${caller}: the double`, double, ['an object', isObject]);
}

function isTargetString(value: unknown): boolean {
  return typeof value === 'string' && /^(.+#)?[^#/\\]+$/s.test(value) && value === value.trim();
}
