import type { Class } from '../../common/class-type.js';
import type { InstanceDouble, OpenPartial, StaticDouble } from '../types/class-sides.js';
import type {
  PartialDouble,
  PartialFunction,
  PartialValue,
  UntypedStub,
} from '../types/partial.js';
import type { Generated, Stubbed, StubOf } from '../types/stubbed.js';

/** The arguments of a class's constructor, where TypeScript can see them. */
export type ConstructorArguments<Target> = Target extends abstract new (
  ...args: infer Arguments
) => unknown
  ? Arguments
  : unknown[];

export interface StaticProxyOptions {
  /** Replace only what the double has, and leave the rest real. */
  partial?: boolean;
}

export interface ProxyOptions<Arguments extends unknown[] = unknown[]> extends StaticProxyOptions {
  /** Called with the arguments of each `new`. If it throws, `new` throws that error. */
  onConstruct?(this: void, ...args: Arguments): unknown;
  /** `false` keeps the class's own setters from running on a write to a stand-in. */
  setters?: boolean;
}

/** Returns the file in which a bare class name is meant: absolute, or from the project root. */
export type ClassLocator = (name: string) => string | undefined;

export interface ModuleProxyOptions extends StaticProxyOptions {
  /** `false` keeps a module that has not loaded yet from ever running. */
  load?: boolean;
}

export interface ReplaceModuleOptions<MakeStub = () => unknown> extends ModuleProxyOptions {
  /** Makes each stub where no replacement is given, as `vi.fn` and `sinon.stub` do. */
  stub?: MakeStub;
  /** `true` leaves the real module to the files that have loaded, as a runner's mock does. No file has to import it, or any export of it. */
  laterOnly?: boolean;
}

// One signature each, so that an error is about the wrong member and not about overloads.
export type RegisterProxy = <
  Target extends object = object,
  Double extends InstanceDouble<Target, Double> = Given<Target, InstanceDouble<Target, object>>,
>(
  target: string | (Target & Class),
  double: Double,
  options?: ProxyOptions<ConstructorArguments<Target>>,
) => Double;

export type RegisterProxyFactory = <
  Target extends object,
  Double extends InstanceDouble<Target, Double>,
>(
  target: string | (Target & Class),
  make: { call(...args: ConstructorArguments<Target>): Double }['call'],
  options?: ProxyOptions<ConstructorArguments<Target>>,
) => Double[];

export type RegisterStaticProxy = <
  Target extends object = object,
  Double extends StaticDouble<Target, Double> = Given<Target, StaticDouble<Target, object>>,
>(
  target: string | (Target & Class),
  double: Double,
  options?: StaticProxyOptions,
) => Double;

/** A class may be doubled by another class, or by one object for its instances and statics. */
export type ModuleDouble<Exports> = {
  [Name in keyof Exports]?: Exports[Name] extends abstract new (
    ...args: infer Args
  ) => infer Instance
    ? | (new (...args: Args) => PartialDouble<Instance>)
      | PartialDouble<Instance & Omit<Exports[Name], 'prototype'>>
      | UntypedStub
    : PartialValue<Exports[Name]>;
};

/** Any of a module's exports, each with any of its parts left out. */
export type ModuleReplacement<Exports> = {
  [Name in keyof Exports]?: Exports[Name] extends abstract new (
    ...args: infer Args
  ) => infer Instance
    ? | (new (...args: Args) => PartialDouble<Instance>)
      | PartialFunction<(...args: Args) => Instance>
    : PartialValue<Widened<Exports[Name]>> | undefined;
};

/** `export const LIMIT = 1` has the type `1`. */
type Widened<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends boolean
      ? boolean
      : Value;

/**
 * The type of the stubs that `replaceModule` returns for a module's functions, where the stubs'
 * library is not known.
 */
export type StubbedModule<Exports, Stub> = [keyof Exports] extends [never]
  ? Record<string, Stub>
  : Exports & { -readonly [Name in keyof Exports]: Exports[Name] } & Stubbed<Exports, Stub>;

export interface ReplaceModule {
  <Exports extends object = object, MakeStub extends () => unknown = () => unknown>(
    specifier: string | Exports,
    replacement?: undefined,
    options?: ReplaceModuleOptions<MakeStub>,
  ): StubbedModule<Exports, StubOf<MakeStub>>;
  <
    Exports extends object = object,
    Replacement extends OrGenerated<Exports, ModuleReplacement<Exports>> =
      ModuleReplacement<Exports>,
  >(
    specifier: string | Exports,
    replacement: Replacement,
    options?: ReplaceModuleOptions,
  ): Replacement;
  <Exports extends object>(
    specifier: string | Exports,
    replacement: DefaultReplacement<Exports>,
    options?: ReplaceModuleOptions,
  ): DefaultReplacement<Exports>;
}

export interface CopyOptions {
  /** Run each replaced module too, and take from it what its replacement lacks. */
  partial?: boolean;
}

/** `Modules` has the type of each module that is to be checked, under its specifier. */
export type Replacements<Modules> = {
  [Specifier in keyof Modules]?: OrGenerated<
    Modules[Specifier],
    ModuleReplacement<Modules[Specifier]> | DefaultReplacement<Modules[Specifier]>
  >;
} & Record<string, unknown>;

/** A function stands for the default export, or for all of `module.exports`. */
type DefaultReplacement<Exports> = Exports extends { default: infer Default }
  ? Extract<ModuleReplacement<{ default: Default }>['default'], CallableFunction | NewableFunction>
  : Extract<ModuleReplacement<{ all: Exports }>['all'], CallableFunction | NewableFunction>;

export type ImportWith = <Exports = Record<string, unknown>, Modules extends object = object>(
  specifier: string,
  replacements: NoInfer<Replacements<Modules>>,
  options?: CopyOptions,
) => Promise<Exports>;

export type RequireWith = <Exports = Record<string, unknown>, Modules extends object = object>(
  specifier: string,
  replacements: NoInfer<Replacements<Modules>>,
  options?: CopyOptions,
) => Exports;

export type OrGenerated<Real, Double> = Double | Generated<Real>;

/** With a target string, a single type argument is that of the double. */
type Given<Target, Double> = Double & OpenPartial & (Target extends Class ? unknown : Target);
