import { aBoolean, aFunction, aPath, check, checkOptions, isObject } from '../common/checks.js';
import { ClassyError } from '../common/errors.js';
import { isClassSyntax } from '../common/function-text.js';
import { configure } from '../config/config.js';
import { type ClassFilter, setFilter } from '../runtime/filter.js';
import { findLoadedClass } from './find-class.js';
import { clearScope, register } from './registry.js';
import { currentScope, openScope, runToEnd, type ScopeHandle } from './scopes.js';
import { setLocator } from './targets.js';
import type { ClassLocator, ProxyOptions, StaticProxyOptions } from './types.js';

export { ClassyError };

export function registerProxy(target: unknown, double: object, options?: ProxyOptions): object {
  checkTargetAndDouble('registerProxy', target, double);
  if (isClassSyntax(double)) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      'registerProxy: the double is a class. Pass an instance of it, or use registerStaticProxy.',
    );
  }
  checkOptions('registerProxy', options, {
    partial: aBoolean,
    onConstruct: aFunction,
    setters: aBoolean,
  });
  register('instance', target, double, { ...options });
  return double;
}

export function registerStaticProxy(
  target: unknown,
  double: object,
  options?: StaticProxyOptions,
): object {
  checkTargetAndDouble('registerStaticProxy', target, double);
  checkOptions('registerStaticProxy', options, { partial: aBoolean });
  register('static', target, double, { ...options });
  return double;
}

export function findClass(target: string): unknown {
  check('findClass: the target', target, ["'Name' or 'file#Name'", isTargetString]);
  return findLoadedClass(target);
}

export function clear(): void {
  clearScope(currentScope());
}

export function scope<Result>(fn: () => Result): Result {
  check('scope: the argument', fn, aFunction);
  return runToEnd(startScope(), fn);
}

/** For adapters, and not an export of `classy`. */
export function startScope(): ScopeHandle {
  return openScope(clearScope);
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

function checkTargetAndDouble(
  caller: string,
  target: unknown,
  double: unknown,
): asserts target is string | NewableFunction {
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
  check(`${caller}: the double`, double, ['an object', isObject]);
}

function isTargetString(value: unknown): boolean {
  return typeof value === 'string' && /^(.+#)?[^#/\\]+$/s.test(value) && value === value.trim();
}
