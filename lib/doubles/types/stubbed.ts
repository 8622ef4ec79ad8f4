// The types of what `autoDouble` and `replaceModule` generate.
// eslint-disable-next-line @typescript-eslint/ban-ts-comment
/** @ts-ignore sinon's types are there only in a project that has installed them. */
import type { SinonStub } from 'sinon';
import type { Class } from '../../common/class-type.js';
import type { AnyFunction, PartialResult } from './partial.js';

/** `Real` with each method a `Stub`, in nested clients too. */
export type AutoDouble<Real, Stub> = Real & Stubbed<Real, Stub> & Generated<Real>;

declare const generatedFor: unique symbol;

/** Exists in types only. It spares TypeScript from comparing every nested member. */
export interface Generated<Real> {
  readonly [generatedFor]: Real;
}

export type Stubbed<Real, Stub> = {
  [Key in keyof Real]: NonNullable<Real[Key]> extends AnyFunction
    ? StubFor<NonNullable<Real[Key]>, Stub> & Stubbed<Real[Key], Stub>
    : Real[Key] extends readonly unknown[]
      ? unknown
      : Stubbed<Real[Key], Stub>;
};

/** A stub with the types of a method. One with overloads has no single list of arguments, and stays untyped. */
type StubFor<Method, Stub> = Method extends (...args: infer Args) => infer Result
  ? ((...args: Args) => Result) extends CallsOf<Method>
    ? TypedStub<Stub, Args, void extends Result ? unknown : PartialResult<Result>>
    : Stub
  : Stub;

/** The last two overloads. For a function with one signature, both are that signature. */
type CallsOf<Method> = Method extends {
  (...args: infer First): infer FirstResult;
  (...args: never): unknown;
}
  ? (...args: First) => FirstResult
  : unknown;

type TypedStub<Stub, Args extends unknown[], Result> = Stub extends { resolvesThis: unknown }
  ? SinonStub<Args, Result>
  : Stub extends { mockReturnValue: unknown; mock: infer State }
    ? Omit<Stub, keyof JestAnswers<Args, Result> | 'mock'> &
        JestAnswers<Args, Result> & {
          mock: Omit<State, 'calls'> & { calls: Args[] };
        } & ((...args: Args) => Result)
    : Stub;

type Resolved<Result> =
  Result extends PromiseLike<infer Value> ? Value : unknown extends Result ? unknown : never;

/**
 * The methods that jest's and vitest's stubs share. Their own types are in packages that a project may
 * not see.
 */
interface JestAnswers<Args extends unknown[], Result> {
  mockReturnValue(value: Result): this;
  mockReturnValueOnce(value: Result): this;
  mockResolvedValue(value: Resolved<Result>): this;
  mockResolvedValueOnce(value: Resolved<Result>): this;
  mockImplementation(fake: (...args: Args) => Result): this;
  mockImplementationOnce(fake: (...args: Args) => Result): this;
}

/** The result of the first overload. For `sinon.stub` that is the overload with no arguments. */
export type StubOf<MakeStub> = MakeStub extends {
  (...args: never): infer First;
  (...args: never): unknown;
  (...args: never): unknown;
  (...args: never): unknown;
}
  ? First
  : never;

/** TypeScript cannot see the members of a target string. */
export type AutoDoubleOf<Target, Stub> = Target extends string
  ? Record<string, Stub>
  : Target extends abstract new (...args: never) => infer Instance
    ? AutoDouble<Instance, Stub> & StaticStubs<Target, Instance, Stub>
    : Target extends AnyFunction
      ? AutoDouble<Target, Stub>
      : Target extends Class
        ? AutoDouble<Target['prototype'], Stub> & StaticStubs<Target, Target['prototype'], Stub>
        : AutoDouble<Target, Stub>;

type StaticStubs<Target, Instance, Stub> = {
  [
    Key in Exclude<keyof Target, 'prototype' | keyof Instance> as Target[Key] extends AnyFunction
      ? Key
      : never
  ]: StubFor<Target[Key], Stub>;
};
