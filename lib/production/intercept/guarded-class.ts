// An access check on a class is also for what appears later: each instance's function fields, and the
// methods of subclasses. Only construction shows those, so the class goes behind a proxy.
import { ClassyError } from '../../common/errors.js';
import { classOf, prototypesFrom } from '../../common/prototypes.js';
import { copyMetadata, isCallable, proxiedClasses } from '../shared/functions.js';
import { attach } from './attach.js';
import type { Method } from './chain.js';
import { functionFieldsOf } from './function-fields.js';
import { checkFiler } from './hidden-checks.js';
import { type StepsFor, wrap } from './wrap.js';

/** By prototype. */
const checksOfClass = new WeakMap<object, StepsFor[]>();

export function guardClass(given: NewableFunction, check: StepsFor): NewableFunction {
  const prototype = given.prototype as object;
  const isGuarded = checksOfClass.has(prototype);
  checksOfClass.set(prototype, [check, ...(checksOfClass.get(prototype) ?? [])]);
  if (isGuarded) return given;
  refuse(
    given,
    functionFieldsOf(given).handedOn,
    'its constructor hands the field on before it can be checked',
    'Make it a method, and hand on a bound copy.',
  );

  const known = new WeakSet<object>();
  const proxy = new Proxy(given, {
    construct(type, args: unknown[], newTarget): object {
      const below = prototypesFrom(newTarget.prototype as object);
      const subclasses = below.slice(0, Math.max(0, below.indexOf(prototype)));
      if (!known.has(newTarget)) guardSubclasses(subclasses, checksFrom(prototype));
      known.add(newTarget);
      const instance = Reflect.construct(type, args, newTarget) as object;
      guardFields(instance, args, checksFrom(prototype));
      return instance;
    },
  });
  proxiedClasses.set(proxy, given);
  copyMetadata(given, proxy);
  if (classOf(prototype) === given) Reflect.set(prototype, 'constructor', proxy);
  return proxy;
}

function checksFrom(prototype: object): StepsFor[] {
  return prototypesFrom(prototype).flatMap((link) => checksOfClass.get(link) ?? []);
}

/** The lowest first. A subclass's fields are set after our part of the construction, unless it has a proxy too. */
function guardSubclasses(prototypes: readonly object[], checks: StepsFor[]): void {
  let hasProxy = false;
  for (const prototype of prototypes) {
    const type = classOf(prototype);
    hasProxy ||= checksOfClass.has(prototype);
    if (type && !hasProxy)
      refuse(
        type,
        functionFieldsOf(type).names,
        "a parent's check cannot reach it",
        `Put Security on ${type.name} as well, or make it a method.`,
      );
  }
  for (const prototype of prototypes.toReversed()) attach(classOf(prototype) ?? prototype, checks);
}

function guardFields(instance: object, args: readonly unknown[], checks: StepsFor[]): void {
  // What the class was given is not its own to check.
  const given = args.flatMap((arg) =>
    arg?.constructor === Object
      ? Object.values(Object.getOwnPropertyDescriptors(arg)).map(({ value }) => value as unknown)
      : [arg],
  );
  for (const name of Reflect.ownKeys(instance)) {
    const fn: unknown = Reflect.getOwnPropertyDescriptor(instance, name)?.value;
    if (!isCallable(fn) || given.includes(fn)) continue;
    const wrapper = wrap(fn, { name, isStatic: false, instance }, checks);
    checkFiler(name, wrapper)?.(instance);
    // A client that can be called, such as knex's, has to keep its own state.
    const apply = (_: Method, self: unknown, rest: unknown[]): unknown => wrapper.apply(self, rest);
    const value = Object.keys(fn).length > 0 ? new Proxy(fn, { apply }) : wrapper;
    if (!Reflect.defineProperty(instance, name, { value }))
      refuse(instance.constructor, [String(name)], 'the instance is frozen', 'Make it a method.');
  }
}

function refuse(type: { name: string }, [name]: readonly string[], why: string, fix: string): void {
  if (name === undefined) return;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `Security would miss the function field ${name} of ${type.name}: ${why}. ${fix}`,
  );
}
