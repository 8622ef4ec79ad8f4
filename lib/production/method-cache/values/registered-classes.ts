import { aClass, aFunction, aName, check, checkOptions } from '../../../common/checks.js';
import type { Class } from '../../../common/class-type.js';
import { ClassyError } from '../../../common/errors.js';
import { hasHiddenState } from '../../shared/hidden-state.js';
import type { ClassOptions } from '../types.js';

export interface KnownClass extends ClassOptions<unknown, unknown> {
  readonly name: string;
  readonly prototype: object;
}

export const classesByName = new Map<string, KnownClass>();
export const classesByPrototype = new WeakMap<object, KnownClass>();

/** Lets instances of a class be stored, and come back as instances. */
export function registerClass<Type extends Class, Data>(
  type: Type,
  options?: ClassOptions<Type['prototype'], Data>,
): void {
  const refuse = (problem: string): never => {
    throw new ClassyError('CLASSY_INVALID_ARGUMENT', `registerClass: ${problem}`);
  };
  check('registerClass: the first argument', type, aClass);
  checkOptions('registerClass', options, { name: aName, encode: aFunction, decode: aFunction });
  const prototype = type.prototype as object;
  const name = options?.name ?? type.name;
  if (!name) refuse('the class has no name. Give it one with the option name.');
  if (!options?.encode !== !options?.decode) refuse('give both encode and decode, or neither.');
  if (!options?.encode && (hasHiddenState(prototype) || prototype instanceof Error)) {
    refuse(`${name} has #private members or a built-in parent, so it needs encode and decode.`);
  }
  if ((classesByName.get(name)?.prototype ?? prototype) !== prototype) {
    refuse(`another class is registered as ${name}. Give this one the option name.`);
  }
  const known = { ...options, name, prototype } as KnownClass;
  classesByName.set(name, known);
  classesByPrototype.set(prototype, known);
}
