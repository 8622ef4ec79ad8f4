import { ClassyError } from '../../common/errors.js';
import { classNameOf, describeMember } from '../../common/naming.js';
import { prototypesFrom } from '../../common/prototypes.js';
import { isCallable } from '../shared/functions.js';
import { attachedAs, type StepsFor } from './wrap.js';

type Key = string | symbol;

/** Aspects by method name, or one list for every method. */
export type Plan = ReadonlyMap<Key, readonly StepsFor[]> | readonly StepsFor[];

export interface Selected {
  /** The object through which the method is reached. */
  readonly owner: object;
  readonly name: Key;
  readonly isStatic: boolean;
  readonly aspects: readonly StepsFor[];
}

/** The methods of a class or an object that a plan is for. Throws for a name that is no method. */
export function select(target: object, plan: Plan): Selected[] {
  const isClass = typeof target === 'function';
  const methods = ownersOf(target).flatMap((owner) =>
    methodNames(owner).map((name) => ({ owner, name, isStatic: isClass && owner === target })),
  );
  const given = (method: Omit<Selected, 'aspects'>, aspects: readonly StepsFor[]): Selected => ({
    ...method,
    aspects: attachedAs({ owner: method.owner, isBlanket: !('get' in plan) }, aspects),
  });
  if (!('get' in plan)) return methods.map((method) => given(method, plan));

  return [...plan].flatMap(([name, aspects]) => {
    const found = methods.filter((method) => method.name === name);
    if (found.length > 0) return found.map((method) => given(method, aspects));
    const known = methods.map((method) => String(method.name)).join(', ') || 'none';
    const hint = isClass
      ? ' A function field exists only on an instance, so intercept the instance or use a decorator.'
      : '';
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${describeMember(classNameOf(target), name)} is no method. The methods are: ${known}.${hint}`,
    );
  });
}

/** Where the members of a class or an object are reached. */
export function ownersOf(target: object): object[] {
  const prototype = typeof target === 'function' && (target.prototype as object | undefined);
  return prototype ? [prototype, target] : [target];
}

/** The names that `owner` has or inherits, where the nearest property of that name passes `test`. */
export function namesWhere(owner: object, test: (property: PropertyDescriptor) => boolean): Key[] {
  const passes = new Map<Key, boolean>();
  for (const link of prototypesFrom(owner)) {
    for (const name of Reflect.ownKeys(link)) {
      if (!passes.has(name))
        passes.set(name, test(Reflect.getOwnPropertyDescriptor(link, name) ?? {}));
    }
  }
  return [...passes.keys()].filter((name) => passes.get(name));
}

function methodNames(owner: object): Key[] {
  return namesWhere(owner, ({ value }) => isCallable(value)).filter(
    (name) => name !== 'constructor',
  );
}
