// Libraries know a class by its identity, so it is safe to replace one only before any library has had it.
// That can be seen in one place: tsc and swc hand their legacy decorators to `Reflect.decorate`.
import { sourceOf } from '../../common/function-text.js';
import { isAspect, isCheck } from './aspect.js';

interface ReflectMetadata {
  decorate?: (decorators: unknown[], target: object, ...member: unknown[]) => unknown;
  metadata?: (key: unknown, value: unknown) => unknown;
}

/** The classes and prototypes whose members another library has decorated. */
const knownToOthers = new WeakSet<object>();
let isReplacing = false;

/** Whether the class decorators that are running now have been given a replacement. */
export function isClassReplaced(): boolean {
  return isReplacing;
}

/** Gives the decorators of a class with an access check what `replace` makes of that class. */
export function replaceCheckedClasses(replace: (type: NewableFunction) => NewableFunction): void {
  const host = Reflect as ReflectMetadata;
  const { decorate } = host;
  if (!decorate) return;
  // The compiler adds these for the types.
  const typeDecorator = sourceOf(host.metadata?.('', ''));
  const isForeign = (each: unknown): boolean => !isAspect(each) && sourceOf(each) !== typeDecorator;

  host.decorate = (decorators, target, ...member) => {
    const isClass = member[0] === undefined;
    if (!isClass && decorators.some(isForeign)) knownToOthers.add(target);
    const type = target as NewableFunction;
    const isKnown = knownToOthers.has(type) || knownToOthers.has(type.prototype as object);
    if (!isClass || isKnown || !decorators.some(isCheck))
      return decorate(decorators, target, ...member);
    try {
      isReplacing = true;
      return decorate(decorators, replace(type));
    } finally {
      isReplacing = false;
    }
  };
}
