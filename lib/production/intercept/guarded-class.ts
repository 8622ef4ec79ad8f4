// An access check on a class is also for what appears later: each instance's function fields, and the
// methods of subclasses. Only construction shows those, so the class goes behind a proxy.
import { isObject } from '../../common/checks.js';
import { classOf, prototypesFrom } from '../../common/prototypes.js';
import { warn } from '../../common/warnings.js';
import {
  beforeInstance,
  copyMetadata,
  hasInjectedParent,
  isCallable,
  proxiedClasses,
} from '../shared/functions.js';
import { hasHiddenState } from '../shared/hidden-state.js';
import { attach } from './attach.js';
import {
  boundMethodsOf,
  type FunctionField,
  functionFieldsOf,
  isHandedOn,
  mayListen,
} from './function-fields.js';
import { checked, guardField, guardGetters, refuse } from './guarded-values.js';
import { constructWatching, guardListener, refuseHandedOn } from './handed-fields.js';
import type { StepsFor } from './wrap.js';

/** By prototype. */
const checksOfClass = new WeakMap<object, StepsFor[]>();

export function guardClass(given: NewableFunction, check: StepsFor): NewableFunction {
  const prototype = given.prototype as object;
  const type = classProxyFor(given);
  checksOfClass.set(prototype, [check, ...(checksOfClass.get(prototype) ?? [])]);
  guardGetters(given, [check]);
  // In the legacy form, a static field can hold an instance by now.
  for (const value of ownValues(given))
    if (isObject(value) && prototypesFrom(value)[1] === prototype) guardFields(value, [], [check]);
  return type;
}

/** `hasOtherDecorators` says that a library may have filed the class's members under the class as written. */
export function classProxyFor(given: NewableFunction, hasOtherDecorators = false): NewableFunction {
  const prototype = given.prototype as object;
  if (checksOfClass.has(prototype)) return given;
  const [watched, bound] = [fieldsToWatch(given), boundMethodsOf(given)];
  for (const field of watched) if (field.isRead && !field.isAssigned) refuseHandedOn(given, field);
  checksOfClass.set(prototype, []);

  /** By the lowest prototype: the function fields that subclasses will define. */
  const known = new WeakMap<object, string[]>([[prototype, []]]);
  const prepare = (lowest: object): string[] => {
    const below = (all = prototypesFrom(lowest)): object[] =>
      all.slice(0, Math.max(0, all.indexOf(prototype)));
    const names = known.get(lowest) ?? guardSubclasses(below(), prototype);
    known.set(lowest, names);
    return names;
  };
  beforeInstance.set(prototype, prepare);
  const proxy = new Proxy(given, {
    construct(type, args: unknown[], newTarget): object {
      const lowest = newTarget.prototype as object;
      const isNew = !known.has(lowest);
      const [later, checks] = [prepare(lowest), checksFrom(prototype)];
      const construct = (): object => Reflect.construct(type, args, newTarget) as object;
      const made =
        watched.length > 0
          ? constructWatching(type, watched, checks, args, construct)
          : construct();
      guardFields(made, args, checks, bound);
      const instance = later.length > 0 ? guardingDefinitions(made, later, checks) : made;
      if (isNew && prototypesFrom(lowest).find((link) => checksOfClass.has(link)) === prototype)
        watchLaterFields(instance, args, later);
      return instance;
    },
    // Such a library, as TypeORM, also looks at a class's parents. A container needs the true one.
    getPrototypeOf: (type) =>
      hasOtherDecorators && !hasInjectedParent(type) && Object.isExtensible(type)
        ? type
        : Reflect.getPrototypeOf(type),
  });
  // Others, as class-validator, ask whether the prototype is an instance of the class that they know.
  if (given[Symbol.hasInstance] === Function[Symbol.hasInstance]) {
    Reflect.defineProperty(given, Symbol.hasInstance, {
      configurable: true,
      value(this: unknown, each: unknown): boolean {
        return (
          (this === given && each === prototype) || Function[Symbol.hasInstance].call(this, each)
        );
      },
    });
  }
  proxiedClasses.set(proxy, given);
  copyMetadata(given, proxy);
  if (classOf(prototype) === given) Reflect.set(prototype, 'constructor', proxy);
  return proxy;
}

/** Those that construction may hand on. The text shows it only where a constructor names the field itself. */
function fieldsToWatch(type: NewableFunction): FunctionField[] {
  const parents = prototypesFrom(type)
    .slice(1)
    .filter((each) => !proxiedClasses.has(each));
  const own = functionFieldsOf(type);
  const inherited = parents
    .flatMap(functionFieldsOf)
    .filter(({ name }) => !own.some((field) => field.name === name))
    .map((field) => ({ ...field, isRead: false, isHeard: false, listens: 0 }));
  const all = [...own, ...inherited];
  return all.length > 0 && [type, ...parents].some(mayListen) ? all : own.filter(isHandedOn);
}

function checksFrom(prototype: object): StepsFor[] {
  return prototypesFrom(prototype).flatMap((link) => checksOfClass.get(link) ?? []);
}

/** `prototypes` are those below `parent`, the lowest first. Gives the function fields that no proxy further down will reach in time. */
function guardSubclasses(prototypes: readonly object[], parent: object): string[] {
  const guarded = prototypes.findLastIndex((link) => checksOfClass.has(link));
  const names = prototypes.slice(guarded + 1).flatMap((link) => {
    const type = classOf(link);
    const fields = type
      ? functionFieldsOf(type).filter((field) => guarded < 0 || isHandedOn(field))
      : [];
    if (type && fields[0] && hasHiddenState(parent)) {
      const why =
        "a parent's check cannot reach it, since that has #private members or a built-in parent";
      refuse(
        type,
        fields[0].name,
        why,
        `Put Security on ${type.name} as well, or make it a method.`,
      );
    }
    return fields.map(({ name }) => name);
  });
  const checks = checksFrom(parent);
  for (const target of prototypes.toReversed().map((each) => classOf(each) ?? each)) {
    attach(target, checks);
    guardGetters(target, checks);
  }
  return names;
}

/** A subclass defines its fields on whatever `super()` gives, and only a proxy sees that. */
function guardingDefinitions(
  instance: object,
  names: readonly string[],
  checks: StepsFor[],
): object {
  const proxy: object = new Proxy(instance, {
    defineProperty(target, name, descriptor) {
      const value: unknown = descriptor.value;
      const isField =
        names.includes(name as string) && isCallable(value) && descriptor.configurable !== false;
      const kept = isField
        ? { ...descriptor, value: checked(proxy, name, value, checks) }
        : descriptor;
      return Reflect.defineProperty(target, name, kept);
    },
  });
  return proxy;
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

function guardFields(
  instance: object,
  args: readonly unknown[],
  checks: StepsFor[],
  bound: readonly string[] = [],
): void {
  const given = givenIn(args).filter(isCallable);
  for (const name of Reflect.ownKeys(instance)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(instance, name)?.value;
    if (guardListener(instance, name, value, checks)) continue;
    // The method is checked already, and an emitter may have this very function.
    if (bound.includes(name as string) && isBoundMethod(instance, name, value)) continue;
    if (!given.some((each) => each === value)) guardField(instance, name, checks);
  }
}

function isBoundMethod(instance: object, name: string | symbol, value: unknown): boolean {
  return (
    isCallable(value) &&
    value.name === `bound ${String(name)}` &&
    name in (Reflect.getPrototypeOf(instance) ?? {})
  );
}

/** A subclass's text does not show every function that it keeps, as in `pay = once(...)`, but its first instance does. */
function watchLaterFields(
  instance: object,
  args: readonly unknown[],
  seen: readonly string[],
): void {
  const known = new Set([...givenIn(args), ...ownValues(instance)]);
  void Promise.resolve().then(() => {
    const names = Object.entries(Object.getOwnPropertyDescriptors(instance)).flatMap(
      ([name, { value }]) =>
        isCallable(value) &&
        !known.has(value) &&
        !seen.includes(name) &&
        !isBoundMethod(instance, name, value)
          ? name
          : [],
    );
    if (names.length === 0) return;
    const type = instance.constructor.name;
    warn(
      'CLASSY_UNCHECKED_FIELD',
      `A parent's Security does not reach the function fields of ${type} (${names.join(', ')}). Put Security on ${type} as well.`,
    );
  });
}
