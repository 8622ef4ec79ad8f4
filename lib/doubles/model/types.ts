import type { Class } from '../../common/class-type.js';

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
  /** Called with the arguments of each `new`. What it throws, `new` throws. */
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
}

export type AnyFunction = (...args: never) => unknown;

/** What any of a function's last four overloads returns. */
type ResultOf<Fn> = Fn extends {
  (...args: never): infer A;
  (...args: never): infer B;
  (...args: never): infer C;
  (...args: never): infer D;
}
  ? A | B | C | D
  : never;

/** A value with any of its parts left out, at any depth. */
export type PartialValue<Value> = unknown extends Value
  ? Value
  : Value extends abstract new (...args: never) => unknown
    ? Value
    : Value extends AnyFunction
      ? PartialFunction<Value> | ([keyof Value] extends [never] ? never : PartialDouble<Value>)
      : Value extends PromiseLike<infer Resolved>
        ? | PromiseLike<PartialValue<Resolved>>
          | (keyof Value extends keyof Promise<unknown>
              ? never
              : PartialDouble<Omit<Value, 'then'>>)
        : Value extends readonly (infer Item)[]
          ? readonly PartialValue<Item>[]
          : Value extends object
            ? PartialDouble<Value>
            : Value;

/** A double for `Real`: any of its members, nested ones too, with results that may be partial. */
export type PartialDouble<Real> = { [Key in keyof Real]?: PartialValue<Real[Key]> };

/** Written as a method, whose parameters TypeScript lets a double narrow. */
export type PartialFunction<Fn> = Fn extends (...args: infer Args) => unknown
  ? | {
        call(...args: Args): void extends ResultOf<Fn> ? unknown : PartialResult<ResultOf<Fn>>;
      }['call']
    | UntypedStub
  : never;

/** An object that nobody reads can be left out altogether. */
type PartialResult<Result> =
  | PartialValue<Result>
  | (Result extends PromiseLike<infer Resolved>
      ? Resolved extends object
        ? PromiseLike<void>
        : never
      : Result extends object
        ? void
        : never);

/** A bare `jest.fn()` or `mock.fn()` claims to return `unknown` or `undefined`. */
type UntypedStub = { readonly _isMockFunction: true } | { readonly mock: { callCount(): number } };

/** For a target string, `Target` is no class and any object will do. */
export type InstanceDouble<Target> = Target extends Class
  ? PartialDouble<Target['prototype']> | Generated<Target['prototype']>
  : object;
export type StaticDouble<Target> = Target extends Class
  ? PartialDouble<Omit<Target, 'prototype'>>
  : object;

// The usual signature is both first and last: TypeScript types callbacks by the first, and of more than
// three it reports the errors of the last alone. An intersection would drop the repeat.
export interface RegisterProxy extends UsualProxy, GenericProxy, UsualProxy {}
export interface RegisterStaticProxy
  extends UsualStaticProxy, GenericStaticProxy, UsualStaticProxy {}

type UsualProxy = <
  Target extends object = object,
  Double extends InstanceDouble<Target> = Given<Target, InstanceDouble<Target>>,
>(
  target: string | (Target & Class),
  double: Double,
  options?: ProxyOptions<ConstructorArguments<Target>>,
) => Double;

/** TypeScript cannot tell that a `Partial<T>` is a `PartialDouble<T>` while `T` is open. */
type GenericProxy = {
  <Double extends object>(target: string, double: Double, options?: ProxyOptions): Double;
  <Target extends Class, Double extends Partial<Target['prototype']>>(
    target: Target,
    double: Double,
    options?: ProxyOptions<ConstructorArguments<Target>>,
  ): Double;
};

type UsualStaticProxy = <
  Target extends object = object,
  Double extends StaticDouble<Target> = Given<Target, StaticDouble<Target>>,
>(
  target: string | (Target & Class),
  double: Double,
  options?: StaticProxyOptions,
) => Double;

type GenericStaticProxy = {
  <Double extends object>(target: string, double: Double, options?: StaticProxyOptions): Double;
  <Target extends Class, Double extends Partial<Omit<Target, 'prototype'>>>(
    target: Target,
    double: Double,
    options?: StaticProxyOptions,
  ): Double;
};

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

/** Any of a module's exports, each with any of its parts left out,. */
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

/** What `replaceModule` gives back for the functions of a module, where the stubs are of no known library. */
export type StubbedModule<Exports, Stub> = [keyof Exports] extends [never]
  ? Record<string, Stub>
  : Stubbed<Exports, Stub> & Exports;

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
}

export type OrGenerated<Real, Double> = Double | Generated<Real>;

/** With a target string, a single type argument is that of the double. */
export type Given<Target, Double> = Double & (Target extends Class ? unknown : Target);

/** `Real` with each method a `Stub`, in nested clients too. */
export type AutoDouble<Real, Stub> = Stubbed<Real, Stub> & Real & Generated<Real>;

declare const generatedFor: unique symbol;

/** Exists in types only. It spares TypeScript from comparing every nested member. */
interface Generated<Real> {
  readonly [generatedFor]: Real;
}

type Stubbed<Real, Stub> = {
  [Key in keyof Real]: NonNullable<Real[Key]> extends AnyFunction
    ? Stub & Stubbed<Real[Key], Stub>
    : Real[Key] extends readonly unknown[]
      ? unknown
      : Stubbed<Real[Key], Stub>;
};

/** What the first overload returns, which for `sinon.stub` is the one with no arguments. */
export type StubOf<MakeStub> = MakeStub extends {
  (...args: never): infer First;
  (...args: never): unknown;
  (...args: never): unknown;
  (...args: never): unknown;
}
  ? First
  : never;

/** What `autoDouble` gives for a target string, whose members TypeScript cannot see. */
export type AutoDoubleOf<Target, Stub> = Target extends string
  ? Record<string, Stub>
  : Target extends abstract new (...args: never) => infer Instance
    ? AutoDouble<Instance, Stub>
    : Target extends AnyFunction
      ? AutoDouble<Target, Stub>
      : AutoDouble<Target extends Class ? Target['prototype'] : Target, Stub>;
