// How a replaced module answers code that lists, describes or changes its members, as a spy does.
// A change goes to the replacement and ends with it, so the real module stays as it was.
import { isObject } from '../../common/checks.js';
import { dataDescriptor } from '../../common/prototypes.js';
import type { Key } from '../../runtime/slots.js';
import type { Descriptor } from '../model/descriptors.js';
import { defineData, findMember, isInstance } from '../model/members.js';
import {
  holderOfExport,
  originals,
  type Replacement,
  replacementOf,
} from '../model/replacement.js';
import { peek } from '../targets/peek.js';

/** The export of a replaced module that a member of a view comes down to. In a barrel, it can have another name. */
export interface ExportPlace {
  readonly id: string;
  readonly name: string;
}

interface Change extends ExportPlace {
  readonly key: Key;
  readonly replacement: Replacement;
  /** The descriptor that a spy puts back when it is restored. */
  readonly before: Descriptor | undefined;
}

export function trapsOfMembers(
  id: string,
  real: object,
  listsDefault: boolean,
  placeOf: (key: string) => ExportPlace | undefined,
): ProxyHandler<object> {
  const changes: Change[] = [];

  function find(key: Key): (ExportPlace & { replacement: Replacement }) | undefined {
    const place = typeof key === 'string' ? placeOf(key) : undefined;
    const replacement = place && replacementOf(place.id);
    return replacement && { ...place, replacement };
  }

  /** Whether a member of the real module is one that a full replacement leaves out. */
  function isHidden(key: Key): boolean {
    const own = replacementOf(id);
    if (!own || own.options.partial || typeof key === 'symbol') return false;
    return key !== '__esModule' && Object.prototype.propertyIsEnumerable.call(real, key);
  }

  function addedKeys(): string[] {
    const { double = {}, assigned = {} } = replacementOf(id) ?? {};
    const keys = [...Object.keys(double), ...Object.keys(assigned)];
    return keys.filter((key) => key !== 'default' || listsDefault);
  }

  function describe(key: Key): Descriptor | undefined {
    const own = Reflect.getOwnPropertyDescriptor(real, key) as Descriptor | undefined;
    const value = peek(real, key);
    // A getter may load a module or warn. Any other is shown as data, which is all that sinon stubs.
    const isLazy = !!own?.get && value === undefined;
    const found = find(key);
    if (own && !isLazy) found?.replacement.generate?.(found.name, () => value);
    const holder = found && holderOfExport(found.replacement, found.name);
    if (holder) {
      const given = findMember(holder, found.name)?.descriptor;
      return given?.get
        ? { ...given, enumerable: true, configurable: true }
        : dataDescriptor(Reflect.get(holder, found.name));
    }
    if (!own || isHidden(key)) return undefined;
    const shown = isLazy ? own : dataDescriptor(value);
    return { ...shown, enumerable: own.enumerable, configurable: true };
  }

  /** A spy that is restored after `clear()` undoes a change to the replacement that has ended. */
  function takeUndone(key: Key, next: Descriptor | undefined): Change | undefined {
    const isRestoring = ({ before }: Change): boolean =>
      (isObject(next?.value) && originals.has(next.value)) ||
      (!before === !next && Object.is(before?.value, next?.value) && before?.get === next?.get);
    const at = changes.findLastIndex(
      (each) =>
        each.key === key && replacementOf(each.id) !== each.replacement && isRestoring(each),
    );
    const undone = changes[at];
    // jest restores a spy once more at its end. A second write of a number is the program's own.
    if (undone && next && !next.get && !isObject(next.value)) changes.splice(at, 1);
    return undone;
  }

  function change(
    key: Key,
    next: Descriptor | undefined,
    write: (owner: object, name: Key) => boolean,
  ): boolean {
    const undone = takeUndone(key, next);
    const found = undone ?? find(key);
    if (!found) return write(real, key);
    const { replacement, name } = found;
    const { double, assigned, options, isWhole } = replacement;
    const holder = isWhole && name === 'default' ? assigned : holderOfExport(replacement, name);
    // The methods that stay real run on the real object, and need its state.
    if (!holder && options.partial && isInstance(real)) return write(real, key);
    if (!undone) changes.push({ ...found, key, before: describe(key) });
    // The object that the test passed can be frozen, as a namespace is.
    return write(holder ?? (options.partial ? assigned : double), name) || write(assigned, name);
  }

  return {
    has: (_, key) => addedKeys().includes(key as string) || (key in real && !isHidden(key)),
    ownKeys: () => [
      ...new Set([...Reflect.ownKeys(real).filter((key) => !isHidden(key)), ...addedKeys()]),
    ],
    getOwnPropertyDescriptor: (blank, key) =>
      Array.isArray(blank) && key === 'length'
        ? Reflect.getOwnPropertyDescriptor(blank, key)
        : describe(key),
    set: (_, key, value: unknown) =>
      change(key, { value }, (owner, name) => Reflect.set(owner, name, value)),
    deleteProperty: (_, key) => change(key, undefined, Reflect.deleteProperty),
    defineProperty(_, key, descriptor) {
      const current = describe(key);
      return change(key, descriptor, (owner, name) => {
        // Attributes that the descriptor leaves out keep the values that the view has shown.
        if (owner !== real && !Object.hasOwn(owner, name)) defineData(owner, name, current?.value);
        return Reflect.defineProperty(owner, name, descriptor);
      });
    },
  };
}
