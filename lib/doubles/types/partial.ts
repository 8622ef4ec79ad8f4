// Types for a double that leaves out parts of its target.
export type AnyFunction = (...args: never) => unknown;

/** The union of the results of a function's last four overloads. */
export type ResultOf<Fn> = Fn extends {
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
export type PartialResult<Result> =
  | PartialValue<Result>
  | (Result extends PromiseLike<infer Resolved>
      ? Resolved extends object
        ? PromiseLike<void>
        : never
      : Result extends object
        ? void
        : never);

/** A bare `jest.fn()` or `mock.fn()` claims to return `unknown` or `undefined`. */
export type UntypedStub =
  { readonly _isMockFunction: true } | { readonly mock: { callCount(): number } };
