// What the code of a class tells of the members that it gives its instances.
import { isClassSyntax } from '../../common/function-text.js';
import { classOf } from '../../common/prototypes.js';
import type { Assigned, CodeFacts, Provenance } from '../../rewrite/code-facts.js';
import { type ClassRecord, type Key, records } from '../../runtime/slots.js';
import { chainOf, classesOf, parentOf } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { factsOf } from './stored-facts.js';

const assignments = new WeakMap<object, Map<Key, Assigned>>();

export function assignmentsOf(type: object): ReadonlyMap<Key, Assigned> {
  if (!assignments.has(type)) assignments.set(type, new Map(factsOf(type).assigns));
  return assignments.get(type) as Map<Key, Assigned>;
}

function typesOf(instance: object): object[] {
  return chainOf(instance).flatMap((link) => classOf(link) ?? []);
}

export function sourceOfMember(instance: object, key: Key): Provenance {
  const types = typesOf(instance);
  for (const type of types) {
    const source = assignmentsOf(type).get(key)?.source;
    if (source) return source;
  }
  // A library that builds its parts in a loop does not name the parts. A project's class is more often
  // given its parts.
  if (!classesOf(instance).some(({ site }) => site.lines)) return 'built';
  return types.some((type) => factsOf(type).mixesIn) ? 'returned' : 'given';
}

/** Whether a member of an instance is the doubled class's own work, and so no subclass's or caller's. */
export function isBuiltBy({ classes, depth }: Registration, instance: object, key: Key): boolean {
  if (!depth) {
    const types = typesOf(instance);
    const doubled = types.findIndex((type) => classes.has(records.static.get(type) as ClassRecord));
    if (types.slice(0, Math.max(0, doubled)).some((type) => assignmentsOf(type).has(key)))
      return false;
  }
  return sourceOfMember(instance, key) !== 'given';
}

/** Compiled code calls a parent's methods without `super`, so its text cannot show whether it does. */
export function usesSuper({ constructor }: object): boolean {
  return !isClassSyntax(constructor) || factsOf(constructor).usesSuper === true;
}

export function returnsProxy({ value }: ClassRecord): boolean {
  return classesOf(value.prototype).some((record) => factsOf(record.value).returnsProxy);
}

/** The nearest class whose guards see each instance. */
export function recorderOf({ value }: ClassRecord): ClassRecord | undefined {
  return classesOf(value.prototype).find(({ site }) => site.seesInstances);
}

/** Packages export `function () { return new Client(); }` so that `new` can be left out. */
export function delegateOf(value: NewableFunction): ClassRecord | undefined {
  const near = Object.values(Object.getOwnPropertyDescriptors(value)).map(
    (each): unknown => each.value,
  );
  const candidates = [...near, parentOf(value)]
    .flatMap((each) => records.static.get(each as object) ?? [])
    .filter((record) => record.value !== value);
  const { returnsNew, usesThis } = candidates.length > 0 ? factsOf(value) : ({} as CodeFacts);
  const built = returnsNew?.split('.').at(-1);
  if (!built || usesThis) return undefined;
  const record = [Reflect.get(value, built), parentOf(value)]
    .map((each) => records.static.get(each as object))
    .find(Boolean);
  return record?.value !== value && record?.site.names.concat('default').includes(built)
    ? record
    : undefined;
}

/** Whether the class of an instance or a prototype passes a member to something else, to be called later. */
export function isHandedOver(instance: object, key: string): boolean {
  return classesOf(instance).some(({ value }) => factsOf(value).handsOver?.includes(key));
}
