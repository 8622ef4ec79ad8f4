// An access check as a class decorator is also for subclasses. Only construction shows those, so an
// ordinary subclass takes the decorated class's place.
import { ClassyError } from '../../common/errors.js';
import { classOf, prototypesFrom } from '../../common/prototypes.js';
import { WRITTEN_CLASS, writtenClass } from '../../common/written-class.js';
import { beforeInstance, isCallable } from '../shared/functions.js';
import { membersOf, treeOf } from '../shared/parse.js';
import { attach } from './attach.js';
import { isClassReplaced } from './class-decorators.js';
import { guardField, guardGetters } from './guarded-values.js';
import type { StepsFor } from './wrap.js';

/** By prototype: a class's own checks and its parents'. */
const checksOfClass = new WeakMap<object, StepsFor[]>();

export function guardClass(type: NewableFunction, check: StepsFor): void {
  const prototype = type.prototype as object;
  if (!isClassReplaced()) {
    refuse(
      type,
      "another library may know the class as it is written. The decorator needs tsc's or swc's experimentalDecorators, " +
        "no other library's decorator on a member, and each copy of reflect-metadata (inversify has its own) loaded before classy/intercept",
    );
  }
  const inherited = prototypesFrom(prototype).flatMap((link) => checksOfClass.get(link) ?? []);
  const checks = [...new Set([check, ...inherited])];
  checksOfClass.set(prototype, checks);
  attach(writtenClass(type), checks);
  guardGetters(writtenClass(type), checks);
}

export function subclassFor(written: NewableFunction): NewableFunction {
  if (hasStaticState(written)) refuse(written, 'a subclass would not share its static fields');
  class Guarded extends (written as new (...args: unknown[]) => object) {
    constructor(...args: unknown[]) {
      const checks = checksOf(new.target.prototype);
      super(...args);
      guardFields(this, args, checks);
    }

    // With swc, the class's name in its own methods still means the class as written.
    static override [Symbol.hasInstance](value: unknown): boolean {
      return Function[Symbol.hasInstance].call(writtenClass(this), value);
    }
  }
  beforeInstance.set(Guarded.prototype, checksOf);
  const { name, length } = written;
  return Object.defineProperties(Guarded, {
    name: { value: name },
    length: { value: length },
    [WRITTEN_CLASS]: { value: written },
  });
}

function refuse({ name }: NewableFunction, why: string): never {
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `Security cannot be a decorator of the class ${name}: ${why}. Put it on each method, or call ` +
      `intercept(${name}, [Security(...)]) for this class and for each of its subclasses.`,
  );
}

function hasStaticState(type: NewableFunction): boolean {
  const statics = membersOf(treeOf(type)).filter((member) => member.static);
  return (
    Object.keys(type).length > 0 || statics.some(({ key }) => key.type === 'PrivateIdentifier')
  );
}

function checksOf(prototype: object): StepsFor[] {
  const checks = checksOfClass.get(prototype);
  if (checks) return checks;
  const name = classOf(prototype)?.name;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${name} extends a class that has Security, and its own methods would go unchecked. ` +
      `Put Security on ${name} as well, above any decorator that replaces the class.`,
  );
}

/** For functions that the constructor has got from elsewhere, except from its arguments. */
function guardFields(instance: object, args: readonly unknown[], checks: StepsFor[]): void {
  const given = args.flatMap((arg): unknown =>
    arg?.constructor === Object ? Object.values(arg) : [arg],
  );
  const prototype = Reflect.getPrototypeOf(instance) as object;
  for (const name of Reflect.ownKeys(instance)) {
    const value: unknown = Reflect.getOwnPropertyDescriptor(instance, name)?.value;
    // The method is checked already, and an emitter may have this very function.
    const isBoundMethod =
      name in prototype && isCallable(value) && value.name === `bound ${String(name)}`;
    if (!isBoundMethod && !(isCallable(value) && given.includes(value)))
      guardField(instance, name, checks);
  }
}
