import { prototypesFrom } from '../../common/prototypes.js';
import { isAsyncFunction, isCallable, lookLike } from './functions.js';
import { hasHiddenState } from './hidden-state.js';

const util = process.getBuiltinModule('node:util');

type Key = string | symbol;
type Method = (this: unknown, ...args: unknown[]) => unknown;

export interface Forwarding {
  /** Reported until the real object exists. */
  readonly prototype: object | null;
  /** The real object, if it exists yet. */
  peek(): object | undefined;
  /** The real object, made if need be. */
  resolve(): object;
  /** What can stand for the proxy without losing its replacements: the real object, or else a proxy. */
  bare(): object;
  /** The function, if any, to give in place of one of the real object's methods. */
  readonly replacement: (key: Key) => Method | undefined;
}

/** What `await` looks for in any value, and Nest in each provider. A class that has one has it as a method. */
export const HOOKS: readonly Key[] = [
  'then',
  ...['onModuleInit', 'onApplicationBootstrap'],
  ...['onModuleDestroy', 'beforeApplicationShutdown', 'onApplicationShutdown'],
];

export const forwardings = new WeakMap<object, Forwarding>();
const redirected = new WeakMap<Method, Method>();

/**
 * A proxy that stands for a real object. Methods and accessors run on the real object, since
 * `#private` members and the state of built-ins cannot be reached through a proxy.
 */
export function createForwarder(forwarding: Forwarding): object {
  const { prototype } = forwarding;
  const real = (): object => forwarding.resolve();
  const present = (key: Key, value: unknown): unknown => {
    if (typeof value !== 'function' || key === 'constructor') return value;
    const replacement = forwarding.replacement(key);
    if (replacement) return redirect(replacement);
    // A function that the object merely holds keeps its identity.
    return Object.hasOwn(real(), key) ? value : redirect(value as Method);
  };

  // The target is a blank, and catches up only where the rules for proxies demand it.
  const print = (): unknown =>
    forwarding.peek() ?? `${prototype?.constructor.name} <not initialised>`;
  const isArray = prototype === Array.prototype || prototype instanceof Array;
  const blank = Object.setPrototypeOf(isArray ? [] : {}, {
    [util.inspect.custom]: print,
  }) as object;

  // A spy or a bound copy of a replaced method calls the replacement, which must not call it in turn.
  const overrides = new Map<Key, unknown>();
  const override = (key: Key, value: unknown): boolean =>
    Object.isExtensible(real()) &&
    typeof value === 'function' &&
    !!forwarding.replacement(key) &&
    !!overrides.set(key, value);
  const describe = (key: Key): PropertyDescriptor | undefined => {
    if (overrides.has(key))
      return { value: overrides.get(key), writable: true, configurable: true };
    const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
    if (descriptor && 'value' in descriptor) descriptor.value = present(key, descriptor.value);
    if (!descriptor) Reflect.deleteProperty(blank, key);
    else if (!descriptor.configurable || !Object.isExtensible(real()))
      Reflect.defineProperty(blank, key, descriptor);
    return descriptor;
  };
  const isOpen = (): boolean => {
    if (Object.isExtensible(real())) return true;
    Reflect.ownKeys(real()).forEach(describe);
    Reflect.setPrototypeOf(blank, Reflect.getPrototypeOf(real()));
    return !Reflect.preventExtensions(blank);
  };

  const proxy: object = new Proxy(blank, {
    get(_, key) {
      // To ask for its class, or for a hook that the class lacks, is no use of it.
      const isIdle = (key === 'constructor' || HOOKS.includes(key)) && !forwarding.peek();
      if (isIdle && (key === 'constructor' || !(prototype && key in prototype)))
        return Reflect.get(prototype ?? {}, key) as unknown;
      return overrides.get(key) ?? present(key, Reflect.get(real(), key));
    },
    set: (_, key, value, receiver) =>
      (receiver === proxy && override(key, value)) ||
      Reflect.set(real(), key, value, receiver === proxy ? real() : receiver),
    has: (_, key) => (describe(key), key in real()),
    ownKeys: () => (Reflect.ownKeys(blank).forEach(describe), Reflect.ownKeys(real())),
    getOwnPropertyDescriptor: (_, key) => describe(key),
    defineProperty: (_, key, descriptor) =>
      override(key, descriptor.value) ||
      (Reflect.defineProperty(real(), key, descriptor) && !!describe(key)),
    deleteProperty: (_, key) =>
      overrides.delete(key) || (Reflect.deleteProperty(real(), key) && !describe(key)),
    getPrototypeOf() {
      const made = forwarding.peek();
      return made ? Reflect.getPrototypeOf(made) : prototype;
    },
    setPrototypeOf: (_, next) => Reflect.setPrototypeOf(real(), next),
    isExtensible: isOpen,
    preventExtensions: () => Reflect.preventExtensions(real()) && !isOpen(),
  });
  forwardings.set(proxy, forwarding);
  return proxy;
}

/** The method that a call on `object` runs, past the redirection of a forwarder. */
export function methodOf(object: object, key: Key): unknown {
  const forwarding = forwardings.get(object);
  if (!forwarding) return Reflect.get(object, key);
  return forwarding.replacement(key) ?? Reflect.get(shapeOf(object), key);
}

export function bareOf(object: object): object {
  return forwardings.get(object)?.bare() ?? object;
}

/** Where to look for an object's methods without building it. */
export function shapeOf(object: object): object {
  const forwarding = forwardings.get(object);
  return forwarding ? (forwarding.peek() ?? forwarding.prototype ?? {}) : object;
}

/** A method that, called on a forwarder, runs on the real object. */
function redirect(method: Method): Method {
  let known = redirected.get(method);
  if (!known) {
    known = isCallable(method) ? redirecting(method) : method;
    redirected.set(method, known);
  }
  return known;
}

function redirecting(method: Method): Method {
  const isAsync = isAsyncFunction(method);
  return lookLike(function (this: unknown, ...args: unknown[]): unknown {
    if (new.target) return Reflect.construct(method, args);
    const real = forwardings.get(this as object)?.resolve();
    if (!real) return Reflect.apply(method, this, args);
    const result = Reflect.apply(
      method,
      real,
      args.map((arg) => peerFor(real, arg)),
    );
    // A chain of calls stays on the proxy.
    const keep = (value: unknown): unknown => (value === real ? this : value);
    return isAsync ? (result as Promise<unknown>).then(keep) : keep(result);
  }, method);
}

/**
 * A method can read the `#private` state of another object of its class, or compare it with `this`,
 * so such an argument has to be the real one too. Any other stays as it is, and so stays lazy.
 */
function peerFor(real: object, arg: unknown): unknown {
  const forwarding = typeof arg === 'object' && forwardings.get(arg as object);
  if (!forwarding) return arg;
  if (forwarding.peek() === real) return real;
  const shared = prototypesFrom(forwarding.prototype).find((link) =>
    Object.prototype.isPrototypeOf.call(link, real),
  );
  return shared && hasHiddenState(shared) ? forwarding.bare() : arg;
}
