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

/** Sends the construction, instance calls and property writes of a class to `double`. */
export const registerProxy = api.registerProxy as RegisterProxy;

/** Makes a double for each `new`. Returns the array of them, which grows. */
export const registerProxyFactory = api.registerProxyFactory as RegisterProxyFactory;

/** Sends the static calls, reads and writes of a class to `double`. */
export const registerStaticProxy = api.registerStaticProxy as RegisterStaticProxy;

/** Sends every call of a function to `double`, with the call's `this` and arguments. */
export const registerFunctionProxy = api.registerFunctionProxy as <
  Target extends AnyFunction = (...args: unknown[]) => unknown,
  Double extends PartialFunction<Target> = PartialFunction<Target>,
>(
  target: Target | string,
  double: Double,
) => Double;

/** Replaces the members that `double` has, nested ones too, on one object. */
export const registerObjectProxy = api.registerObjectProxy as <
  Target extends object = object,
  Double extends OrGenerated<Target, PartialDouble<Target>> = PartialDouble<Target>,
>(
  target: Target | string,
  double: Double,
) => Double;

/** Doubles a module's exported functions, classes and objects. For checks, give `typeof import(...)`. */
export const registerModuleProxy = api.registerModuleProxy as <
  Exports extends object = object,
  Double extends OrGenerated<Exports, ModuleDouble<Exports>> = ModuleDouble<Exports>,
>(
  module: Exports | string,
  double: Double,
  options?: ModuleProxyOptions,
) => Double;

/**
 * Changes what the project's files get when they import a module. `specifier` is as in an import in
 * this file. With no replacement, each export is stubbed. For checks, give `typeof import(...)`.
 */
export const replaceModule = api.replaceModule as ReplaceModule;

/**
 * Imports a private copy of a module, whose own imports are replaced. `specifier` is as in an import in
 * this file, and each key as in an import in that module. Nothing else changes, so it needs no `clear()`.
 */
export const importWith = api.importWith as ImportWith;

/** As `importWith`, for CommonJS. Gives the copy's `module.exports` at once. */
export const requireWith = api.requireWith as RequireWith;

/** The real namespace or export behind an import that `replaceModule` has replaced. */
export const originalOf = api.originalOf as <Imported>(imported: Imported) => Imported;

/** Has the next `import` or `require` run the project's files afresh. Dependencies stay loaded. */
export const resetModules: () => void = api.resetModules;

/** A double with a stub from `makeStub` for each method: inherited, nested and static ones too. */
export const autoDouble = api.autoDouble as <
  Target extends object | string,
  MakeStub extends () => unknown,
>(
  target: Target,
  makeStub: MakeStub,
) => AutoDoubleOf<Target, StubOf<MakeStub>>;

/** Inside a double, runs the real member: with these arguments or, given none, with the call's own. */
export const callOriginal = api.callOriginal as <Result = unknown>(...args: unknown[]) => Result;

/** The loaded class that a target string means, such as one that is not exported. */
export const findClass = api.findClass as <Instance extends object = Record<string, unknown>>(
  target: string,
) => new (...args: unknown[]) => Instance;

/** Removes every double of the current scope. Settings stay. */
export const clear: () => void = api.clear;

/** Runs `fn` with doubles of its own, which end when it returns or its promise settles. */
export const scope: <Result>(fn: () => Result) => Result = api.scope;

/** Says which classes are intercepted. With no filter, all are. Inside a scope, it ends with that. */
export const setClassFilter: (filter: ClassFilter | undefined) => void = api.setClassFilter;

/** Says in which file a bare class name is meant. */
export const setClassLocator: (locator: ClassLocator | undefined) => void = api.setClassLocator;

/** Moves the rewrite cache, for files loaded from now on. */
export const setCacheDir: (dir: string) => void = api.setCacheDir;

/** Installs the hooks. A later call only updates the options. */
export const init: (options?: InitOptions) => void = api.init;

export const ClassyError: typeof ErrorClass = api.ClassyError;
export type ClassyError = ErrorClass;
