// An access check on a whole class or object is also for functions that are no plain methods: fields, and
// what a getter gives, since decorators that bind or memoise put one in the method's place.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { classOf, dataDescriptor, prototypesFrom } from '../../common/prototypes.js';
import { isCallable } from '../shared/functions.js';
import type { Method } from './chain.js';
import { checkFiler } from './hidden-checks.js';
import { namesWhere, ownersOf } from './selection.js';
import { type StepsFor, wrap } from './wrap.js';

type Key = string | symbol;
type Checks = readonly StepsFor[];

interface Property {
  readonly value?: unknown;
  readonly get?: (this: unknown) => unknown;
}

const describe = (holder: object, name: Key): Property | undefined =>
  Reflect.getOwnPropertyDescriptor(holder, name);

function refuseFrozen(holder: object, name: Key): never {
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `Security would miss the function field ${String(name)} of ${holder.constructor.name}: it cannot be redefined. Make it a method.`,
  );
}

function checked(holder: object, name: Key, fn: Method, checks: Checks): Method {
  const instance = classOf(holder) ? undefined : holder;
  const wrapper = wrap(fn, { name, isStatic: typeof holder === 'function', instance }, checks);
  if (wrapper === fn) return fn;
  checkFiler(name, wrapper)?.(holder);
  // A client that can be called, such as knex's, has to keep its own state.
  const apply = (_: Method, self: unknown, rest: unknown[]): unknown => wrapper.apply(self, rest);
  return Object.keys(fn).length > 0 ? new Proxy(fn, { apply }) : wrapper;
}

/** Checks the calls of an own property, if it holds a function. */
export function guardField(holder: object, name: Key, checks: Checks): void {
  const { value, get } = describe(holder, name) ?? {};
  if (get) guardGetter(holder, name, { checks });
  if (!isCallable(value)) return;
  if (!Reflect.defineProperty(holder, name, { value: checked(holder, name, value, checks) }))
    refuseFrozen(holder, name);
}

/** The getters that `owner` has or inherits. */
export function getterNames(owner: object): Key[] {
  return namesWhere(owner, (property) => property.get !== undefined);
}

function nearest(owner: object, name: Key): Property {
  const holder = prototypesFrom(owner).find((link) => Object.hasOwn(link, name));
  return (holder && describe(holder, name)) ?? {};
}

/** For a class, its prototype's and its own. Returns the undo. */
export function guardGetters(target: object, checks: Checks): () => void {
  // The getters that this leads to on instances share it, and so end with it.
  const inForce = { checks };
  const undos = ownersOf(target).flatMap((owner) =>
    getterNames(owner).map((name) => guardGetter(owner, name, inForce)),
  );
  return () => {
    inForce.checks = [];
    undos.splice(0).forEach((undo) => undo());
  };
}

function guardGetter(owner: object, name: Key, inForce: { checks: Checks }): () => void {
  const [own, real] = [describe(owner, name), nearest(owner, name)];
  // The same wrapper each time, so that a listener can be removed again.
  const latest = new WeakMap<object, readonly [Method, Method]>();

  function get(this: unknown): unknown {
    if (!isObject(this)) return real.get?.call(this);
    const before = describe(this, name);
    const value = real.get ? real.get.call(this) : real.value;
    if (!isCallable(value) || inForce.checks.length === 0) return value;
    const after = describe(this, name);
    // A getter that binds leaves its result on the instance, and is not asked again.
    if (after && (after.get ?? after.value) !== (before?.get ?? before?.value)) {
      guardGetter(this, name, inForce);
      return describe(this, name)?.get === after.get
        ? refuseFrozen(this, name)
        : Reflect.get(this, name);
    }
    if (latest.get(this)?.[0] !== value)
      latest.set(this, [value, checked(this, name, value, inForce.checks)]);
    return latest.get(this)?.[1];
  }
  function set(this: object, value: unknown): void {
    Reflect.defineProperty(this, name, dataDescriptor(value));
  }

  const accessor = real.get ? { ...real, get } : { get, set };
  Reflect.defineProperty(owner, name, { ...accessor, configurable: true });
  return () => {
    if (describe(owner, name)?.get !== get) return;
    if (own) Reflect.defineProperty(owner, name, own);
    else Reflect.deleteProperty(owner, name);
  };
}
