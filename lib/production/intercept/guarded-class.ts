// An access check on a class is also for what appears later: each instance's function fields, and the
// methods of subclasses. Only construction shows those, so the class goes behind a proxy.
import { isObject } from '../../common/checks.js';
import { classOf, prototypesFrom } from '../../common/prototypes.js';
import { warn } from '../../common/warnings.js';
import { beforeInstance, copyMetadata, isCallable, proxiedClasses } from '../shared/functions.js';
import { attach } from './attach.js';
import { functionFieldsOf } from './function-fields.js';
import { guardField, guardGetters, refuse } from './guarded-values.js';
import type { StepsFor } from './wrap.js';

/** By prototype. */
const checksOfClass = new WeakMap<object, StepsFor[]>();

export function guardClass(given: NewableFunction, check: StepsFor): NewableFunction {
  const prototype = given.prototype as object;
  const isGuarded = checksOfClass.has(prototype);
  checksOfClass.set(prototype, [check, ...(checksOfClass.get(prototype) ?? [])]);
  guardGetters(given, [check]);
  // In the legacy form, a static field can hold an instance by now.
  for (const value of ownValues(given))
    if (isObject(value) && prototypesFrom(value)[1] === prototype) guardFields(value, [], [check]);
  if (isGuarded) return given;
  for (const name of functionFieldsOf(given).handedOn) {
    const why = 'its constructor hands the field on before it can be checked';
    refuse(given, name, why, 'Make it a method, and hand on a bound copy.');
  }

  const known = new WeakSet<object>([prototype]);
  const prepare = (lowest: object): void => {
    if (known.has(lowest)) return;
    const below = prototypesFrom(lowest);
    guardSubclasses(below.slice(0, Math.max(0, below.indexOf(prototype))), checksFrom(prototype));
    known.add(lowest);
  };
  beforeInstance.set(prototype, prepare);
  const proxy = new Proxy(given, {
    construct(type, args: unknown[], newTarget): object {
      const lowest = newTarget.prototype as object;
      const isNew = !known.has(lowest);
      prepare(lowest);
      const instance = Reflect.construct(type, args, newTarget) as object;
      guardFields(instance, args, checksFrom(prototype));
      if (isNew && prototypesFrom(lowest).find((link) => checksOfClass.has(link)) === prototype)
        watchLaterFields(instance, args);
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
    if (!type || hasProxy) continue;
    const fix = `Put Security on ${type.name} as well, or make it a method.`;
    for (const name of functionFieldsOf(type).names)
      refuse(type, name, "a parent's check cannot reach it", fix);
  }
  for (const target of prototypes.toReversed().map((each) => classOf(each) ?? each)) {
    attach(target, checks);
    guardGetters(target, checks);
  }
}

function ownValues(holder: object): unknown[] {
  return Object.values(Object.getOwnPropertyDescriptors(holder)).map(
    ({ value }) => value as unknown,
  );
}

/** What the class was given is not its own to check. */
function givenIn(args: readonly unknown[]): unknown[] {
  return args.flatMap((arg) => (arg?.constructor === Object ? ownValues(arg) : [arg]));
}

function guardFields(instance: object, args: readonly unknown[], checks: StepsFor[]): void {
  const given = givenIn(args).filter(isCallable);
  for (const name of Reflect.ownKeys(instance)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(instance, name)?.value;
    if (!given.some((each) => each === value)) guardField(instance, name, checks);
  }
}

/** A subclass's text does not show every function that it keeps, as in `pay = once(...)`, but its first instance does. */
function watchLaterFields(instance: object, args: readonly unknown[]): void {
  const known = new Set([...givenIn(args), ...ownValues(instance)]);
  void Promise.resolve().then(() => {
    const isBoundMethod = (name: string, fn: CallableFunction): boolean =>
      fn.name === `bound ${name}` && name in (Reflect.getPrototypeOf(instance) ?? {});
    const names = Object.entries(Object.getOwnPropertyDescriptors(instance)).flatMap(
      ([name, { value }]) =>
        isCallable(value) && !known.has(value) && !isBoundMethod(name, value) ? name : [],
    );
    if (names.length === 0) return;
    const type = instance.constructor.name;
    warn(
      'CLASSY_UNCHECKED_FIELD',
      `A parent's Security does not reach the function fields of ${type} (${names.join(', ')}). Put Security on ${type} as well.`,
    );
  });
}
