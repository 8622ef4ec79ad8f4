import type { ClassyError as ErrorClass } from './common/errors.js';
import type { InitOptions } from './config/config.js';
import type {
  ClassLocator,
  ImportWith,
  ModuleDouble,
  ModuleProxyOptions,
  OrGenerated,
  ProxyOptions,
  RegisterProxy,
  RegisterProxyFactory,
  RegisterStaticProxy,
  ReplaceModule,
  RequireWith,
  StaticProxyOptions,
} from './doubles/model/types.js';
import type { AnyFunction, PartialDouble, PartialFunction } from './doubles/types/partial.js';
import type { AutoDoubleOf, StubOf } from './doubles/types/stubbed.js';
import type { ClassFilter } from './runtime/filter.js';
import { sharedCore } from './runtime/shared-core.js';

export type { ClassyErrorCode } from './common/errors.js';
export type {
  CopyOptions,
  ModuleProxyOptions,
  ReplaceModuleOptions,
} from './doubles/model/types.js';
export type { AutoDouble } from './doubles/types/stubbed.js';
export type {
  ClassFilter,
  ClassLocator,
  InitOptions,
  PartialDouble,
  ProxyOptions,
  StaticProxyOptions,
};

const api = sharedCore().api();

/**
 * Sends the construction, the method calls and the property writes of a class to `double`.
 * @throws CLASSY_AMBIGUOUS_NAME, CLASSY_MISSING_MEMBER, CLASSY_UNKNOWN_MEMBER, CLASSY_UNBUILT_DOUBLE,
 * CLASSY_STALE_STAND_IN
 * @see docs/api.md#registerproxy
 */
export const registerProxy = api.registerProxy as RegisterProxy;

/**
 * Makes a double for each `new`, and adds it to the array that it returns.
 * @see docs/api.md#registerproxyfactory
 */
export const registerProxyFactory = api.registerProxyFactory as RegisterProxyFactory;

/**
 * Sends the static calls, reads and writes of a class to `double`.
 * @throws CLASSY_AMBIGUOUS_NAME, CLASSY_MISSING_MEMBER, CLASSY_UNKNOWN_MEMBER
 * @see docs/api.md#registerstaticproxy
 */
export const registerStaticProxy = api.registerStaticProxy as RegisterStaticProxy;

/**
 * Sends every call of a function to `double`, with the call's `this` and arguments.
 * @throws CLASSY_AMBIGUOUS_NAME
 * @see docs/api.md#registerfunctionproxy
 */
export const registerFunctionProxy = api.registerFunctionProxy as <
  Target extends AnyFunction = (...args: unknown[]) => unknown,
  Double extends PartialFunction<Target> = PartialFunction<Target>,
>(
  target: Target | string,
  double: Double,
) => Double;

/**
 * Replaces the members that `double` has on one object.
 * @throws CLASSY_UNKNOWN_MEMBER, CLASSY_UNUSED_DOUBLE
 * @see docs/api.md#registerobjectproxy
 */
export const registerObjectProxy = api.registerObjectProxy as <
  Target extends object = object,
  Double extends OrGenerated<Target, PartialDouble<Target>> = PartialDouble<Target>,
>(
  target: Target | string,
  double: Double,
) => Double;

/**
 * Doubles a module's exports themselves, so that its own calls and those of dependencies get the double too.
 * @throws CLASSY_MISSING_MEMBER, CLASSY_UNKNOWN_MEMBER, CLASSY_STALE_STAND_IN
 * @see docs/api.md#registermoduleproxy
 */
export const registerModuleProxy = api.registerModuleProxy as <
  Exports extends object = object,
  Double extends OrGenerated<Exports, ModuleDouble<Exports>> = ModuleDouble<Exports>,
>(
  module: Exports | string,
  double: Double,
  options?: ModuleProxyOptions,
) => Double;

/**
 * Changes what the project's files get when they import a module.
 * @throws CLASSY_MISSING_MEMBER, CLASSY_UNKNOWN_MEMBER, CLASSY_STALE_STAND_IN
 * @see docs/api.md#replacemodule
 */
export const replaceModule = api.replaceModule as ReplaceModule;

/**
 * Imports a private copy of a module, whose own imports are replaced.
 * @throws CLASSY_UNMATCHED_NAME, CLASSY_MISSING_MEMBER, CLASSY_UNKNOWN_MEMBER, CLASSY_UNSUPPORTED_RUNTIME
 * @see docs/api.md#importwith
 */
export const importWith = api.importWith as ImportWith;

/**
 * Requires a private copy of a CommonJS module, whose own imports are replaced.
 * @throws CLASSY_UNMATCHED_NAME, CLASSY_UNKNOWN_MEMBER, CLASSY_UNSUPPORTED_RUNTIME
 * @see docs/api.md#requirewith
 */
export const requireWith = api.requireWith as RequireWith;

/**
 * Returns the real export or namespace behind an import that `replaceModule` has replaced.
 * @see docs/api.md#originalof
 */
export const originalOf = api.originalOf as <Imported>(imported: Imported) => Imported;

/**
 * Makes the next `import()` or `require` run the project's files afresh.
 * @throws CLASSY_NOT_INTERCEPTED
 * @see docs/api.md#resetmodules
 */
export const resetModules: () => void = api.resetModules;

/**
 * Makes a double that has a stub for each method of a class, an object or a module.
 * @throws CLASSY_UNMATCHED_NAME
 * @see docs/api.md#autodouble
 */
export const autoDouble = api.autoDouble as <
  Target extends object | string,
  MakeStub extends () => unknown,
>(
  target: Target,
  makeStub: MakeStub,
) => AutoDoubleOf<Target, StubOf<MakeStub>>;

/**
 * Runs the real member from inside a double.
 * @throws CLASSY_NO_ORIGINAL
 * @see docs/api.md#calloriginal
 */
export const callOriginal = api.callOriginal as <Result = unknown>(...args: unknown[]) => Result;

/**
 * Returns the loaded class that a target string means, even if its file does not export it.
 * @throws CLASSY_UNMATCHED_NAME, CLASSY_AMBIGUOUS_NAME
 * @see docs/api.md#findclass
 */
export const findClass = api.findClass as <Instance extends object = Record<string, unknown>>(
  target: string,
) => new (...args: unknown[]) => Instance;

/**
 * Removes the doubles of the current scope, and then throws any report about them.
 * @see docs/api.md#clear
 */
export const clear: () => void = api.clear;

/**
 * Runs `fn` with private doubles, which end when `fn` returns or its promise settles.
 * @throws CLASSY_UNUSED_DOUBLE
 * @see docs/api.md#scope
 */
export const scope: <Result>(fn: () => Result) => Result = api.scope;

/**
 * Chooses the classes that can be doubled.
 * @see docs/api.md#setclassfilter
 */
export const setClassFilter: (filter: ClassFilter | undefined) => void = api.setClassFilter;

/**
 * Says in which file a bare class name is meant.
 * @see docs/api.md#setclasslocator
 */
export const setClassLocator: (locator: ClassLocator | undefined) => void = api.setClassLocator;

/**
 * Moves the rewrite cache, for the files that load from now on.
 * @see docs/api.md#setcachedir
 */
export const setCacheDir: (dir: string) => void = api.setCacheDir;

/**
 * Installs the hooks, as `classy/register` does.
 * @throws CLASSY_UNSUPPORTED_RUNTIME, CLASSY_INVALID_CONFIG
 * @see docs/api.md#init
 */
export const init: (options?: InitOptions) => void = api.init;

/**
 * The class of every error that classy throws.
 * @see docs/api.md#classyerror
 */
export const ClassyError: typeof ErrorClass = api.ClassyError;
export type ClassyError = ErrorClass;
