/** One call of an intercepted method, as its steps see it. */
export interface Call {
  /** The method's `this`: the class itself for a static method. */
  readonly instance: unknown;
  readonly className: string;
  readonly method: string | symbol;
  /** A prefix step may change these. */
  readonly args: unknown[];
  readonly result: unknown;
  readonly threw: boolean;
  readonly error: unknown;
  /** A place for a prefix step to leave something for a suffix step. */
  readonly state: Record<PropertyKey, unknown>;
  /**
   * In a prefix step, returns at once, skipping the method and the suffix steps. In a suffix step,
   * replaces the result, or swallows the exception.
   */
  return(value: unknown): void;
}

export interface MethodInfo {
  readonly name: string | symbol;
  readonly isStatic: boolean;
  readonly isAsync: boolean;
}

export interface Interceptor {
  /** Runs before the method. On an `async` method it may return a promise. */
  prefix?(call: Call): unknown;
  /** Runs after the method has returned or thrown, or its promise has settled. */
  suffix?(call: Call): unknown;
  /** Higher runs first. With none, a step follows the built-in ones, and also runs for a cache's hit. */
  prefixPriority?: number;
  suffixPriority?: number;
  appliesTo?(method: MethodInfo): boolean;
}

/** What gets attached to methods. It is also a decorator, in the standard and the legacy form. */
export interface Aspect {
  <Value extends CallableFunction | NewableFunction>(
    value: Value,
    context: ClassMethodDecoratorContext | ClassDecoratorContext,
  ): Value;
  <This, Value extends CallableFunction>(
    value: undefined,
    context: ClassFieldDecoratorContext<This, Value>,
  ): (initial: Value) => Value;
  <Value>(
    holder: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Value>,
  ): TypedPropertyDescriptor<Value>;
  <Value extends NewableFunction>(value: Value): Value;
}

type MethodKeys<Holder> = {
  [Key in keyof Holder]-?: NonNullable<Holder[Key]> extends (...args: never) => unknown
    ? Key
    : never;
}[keyof Holder];

type KeysOf<Target> = Target extends NewableFunction & { prototype: infer Instance }
  ? MethodKeys<Instance> | MethodKeys<Omit<Target, 'prototype'>>
  : MethodKeys<Target>;

/** Aspects by method name, or one list for every method. */
export type Aspects<Target> =
  { readonly [Key in KeysOf<Target>]?: Aspect | readonly Aspect[] } | readonly Aspect[];

export type Moment = 'pre' | 'post' | 'exception';

export interface SecurityOptions {
  roles: string | readonly string[];
  /** Makes the first argument the subject. */
  checkRequest?: boolean;
  /** Makes this field of the first argument the subject. */
  checkField?: string;
  handler?: string;
}

export interface TransactionOptions {
  handler?: string;
}

export interface EventOptions {
  name?: string;
  on?: Moment | readonly Moment[];
  handler?: string;
}

export type LogLevel = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';

export interface LogOptions {
  level?: LogLevel;
  message?: string;
  context?: object | ((call: Call) => object);
  on?: Moment | readonly Moment[];
  /** Adds the call's arguments to the record. */
  args?: boolean;
  handler?: string;
}

export interface SecurityHandler {
  isGranted(roles: readonly string[], subject: unknown): boolean | PromiseLike<boolean>;
}

export interface TransactionHandler {
  begin(): unknown;
  commit(transaction: unknown): unknown;
  rollback(transaction: unknown): unknown;
}

export interface EventPayload {
  readonly className: string;
  readonly method: string | symbol;
  readonly args: unknown[];
  /** Only on `post`. */
  readonly result?: unknown;
  /** Only on `exception`. */
  readonly error?: unknown;
}

export type EventHandler =
  | { send(name: string, payload: EventPayload): unknown }
  | { emit(name: string, payload: EventPayload): unknown };

/** `console`, or a logger of pino or winston. */
export type LogHandler = Record<'warn' | 'error', (...args: never) => unknown>;

export interface NamedHandler<Handler> {
  name: string;
  handler: Handler;
  default?: boolean;
}

/** `null` removes what was configured. */
export type Handlers<Handler> = Handler | readonly NamedHandler<Handler>[] | null;

export interface Configuration {
  security?: Handlers<SecurityHandler>;
  transaction?: Handlers<TransactionHandler>;
  event?: Handlers<EventHandler>;
  log?: Handlers<LogHandler>;
  /** The first part of every event's name. */
  eventPrefix?: string;
}
