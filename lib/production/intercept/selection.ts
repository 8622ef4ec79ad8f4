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
  const prototype = isClass ? (target.prototype as object | undefined) : undefined;
  const methods = (prototype ? [prototype, target] : [target]).flatMap((owner) =>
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

function methodNames(owner: object): Key[] {
  const isMethodByName = new Map<Key, boolean>([['constructor', false]]);
  for (const link of prototypesFrom(owner)) {
    for (const name of Reflect.ownKeys(link)) {
      const value: unknown = Reflect.getOwnPropertyDescriptor(link, name)?.value;
      if (!isMethodByName.has(name)) isMethodByName.set(name, isCallable(value));
    }
  }
  return [...isMethodByName].filter(([, isMethod]) => isMethod).map(([name]) => name);
}
