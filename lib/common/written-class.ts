/** On the subclass that `Security` puts in a class's place: that class. */
export const WRITTEN_CLASS = Symbol.for('classy.writtenClass');

export function writtenClass<Type extends object>(type: Type): Type {
  return (Reflect.getOwnPropertyDescriptor(type, WRITTEN_CLASS)?.value ?? type) as Type;
}
