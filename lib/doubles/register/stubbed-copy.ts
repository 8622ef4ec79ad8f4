// Makes a copy of a value in which all that can run is a stub. No code of the value's runs.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { classOf } from '../../common/prototypes.js';
import type { Key } from '../../runtime/slots.js';
import { factsOf } from '../facts/stored-facts.js';
import { IMPLICIT_KEYS } from '../model/access.js';
import {
  chainOf,
  defineData,
  generated,
  isData,
  isErrorPrototype,
  type Member,
  membersOf,
  unrouted,
} from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { copiesOfData } from '../model/replacement.js';
import { isStub } from '../model/stubs.js';
import { peek } from '../targets/peek.js';
import { instanceDoubleOf, isClass, type MakeStub, stubFrom } from './auto-double.js';

export class StubbedCopies {
  /** A value that can be reached by two ways has one copy. */
  readonly #copies = new Map<object, object>();
  readonly #plainData = new WeakSet<object>();

  constructor(readonly makeStub: MakeStub) {}

  /** Gives the value itself for data such as a date. `stub` is the one to use for a function. */
  of(given: unknown, stub?: object): unknown {
    const real = realOf(given);
    if (!isObject(real)) return real;
    const known = this.#copies.get(real);
    if (known) return known;
    if (!this.#canRun(real)) return this.#ofData(real);
    if (typeof real === 'function') return this.#ofFunction(real, stub ?? stubFrom(this.makeStub));
    return isCollection(real) ? this.#ofCollection(real) : this.#fill(real, {});
  }

  #canRun(value: object): boolean {
    const seen = new Set<object>([value]);
    // A set's iterator also visits what is added on the way.
    for (const each of seen) {
      if (this.#plainData.has(each)) continue;
      if (isCode(each)) return true;
      for (const part of partsOf(each)) if (isObject(part)) seen.add(part);
    }
    for (const each of seen) this.#plainData.add(each);
    return false;
  }

  /** A test may change a table of constants, which can be frozen and must not stay changed. */
  #ofData(real: object): object {
    const isPlain = typeof real === 'object' && chainOf(real).length <= 1 && !isData(real);
    if (!isPlain && !Array.isArray(real)) return real;
    const copy = Array.isArray(real) ? [] : (Object.create(Reflect.getPrototypeOf(real)) as object);
    this.#copies.set(real, copy);
    copiesOfData.add(copy);
    for (const key of Object.keys(real)) defineData(copy, key, this.of(peek(real, key)));
    return copy;
  }

  #ofFunction(real: CallableFunction, stub: object): object {
    // A set-up file's mock has only the members of its stub library, which need no copy.
    if (isStandInExport(real) || isStub(real)) return stub;
    this.#fill(real, this.#named(stub, real));
    const { prototype } = stub as { prototype?: object };
    if (!prototype || !isClass(real)) return stub;
    // `new` of a stub gives an object that inherits from the stub's prototype.
    this.#fill(real.prototype as object, prototype);
    const fields = instanceDoubleOf(real, this.makeStub);
    for (const key of Reflect.ownKeys(fields))
      if (!Object.hasOwn(prototype, key) && key !== 'then')
        defineData(prototype, key, Reflect.get(fields, key));
    // The double that `autoDouble` makes has both sides of a class, so this stub does too.
    for (const key of Object.keys(prototype)) {
      const value: unknown = Reflect.getOwnPropertyDescriptor(prototype, key)?.value;
      if (isObject(value) && !(key in stub)) defineData(stub, key, value);
    }
    return stub;
  }

  /** A registry can know a class by its name. */
  #named(stub: object, { name }: { name: unknown }): object {
    Reflect.defineProperty(stub, 'name', { value: name, configurable: true });
    return stub;
  }

  #ofCollection(real: Collection): object {
    const copy = Array.isArray(real) ? [] : util.types.isMap(real) ? new Map() : new Set();
    this.#copies.set(real, copy);
    real.forEach((value: unknown, key: unknown) => {
      if (copy instanceof Map) copy.set(key, this.of(value));
      else if (copy instanceof Set) copy.add(this.of(value));
      else Reflect.set(copy, key as number, this.of(value));
    });
    return copy;
  }

  #fill(real: object, copy: object): object {
    this.#copies.set(real, copy);
    generated.add(copy);
    for (const member of membersOf(real))
      if (!isLeftOut(member.key, copy)) this.#define(real, copy, member);
    return copy;
  }

  #define(real: object, copy: object, { key, holder, descriptor }: Member): void {
    const isAccessor = !('value' in descriptor);
    const value = realOf(isAccessor ? peek(real, key) : descriptor.value);
    if (isAccessor && value === undefined) return this.#defineAccessor(copy, key, descriptor.get);
    const isBareFunction =
      typeof value === 'function' && !isClass(value) && membersOf(value).length === 0;
    // Two instances of one class do not share a stub.
    if (isBareFunction && holder !== real && !isStub(value))
      return void defineData(copy, key, this.#named(stubFrom(this.makeStub), value));
    if (isBareFunction || !isObject(value)) return void defineData(copy, key, this.of(value));
    // An SDK has thousands of nested methods, so a nested object is copied when it is first read.
    const set = (next: unknown): unknown => {
      defineData(copy, key, next);
      return next;
    };
    const get = (): unknown => set(unrouted(() => this.of(value)));
    Object.defineProperty(copy, key, { get, set, enumerable: true, configurable: true });
  }

  /**
   * The accessor returns the value that was last assigned. Until then it returns a stub, if the real
   * getter's text makes a function.
   */
  #defineAccessor(copy: object, key: Key, realGet: object | undefined): void {
    const assigned = new WeakMap<object, unknown>();
    const makeFirst = (): unknown =>
      realGet && factsOf(realGet).returnsFunction ? stubFrom(this.makeStub) : undefined;
    Object.defineProperty(copy, key, {
      get(this: object): unknown {
        if (!assigned.has(copy)) assigned.set(copy, unrouted(makeFirst));
        return assigned.get(assigned.has(this) ? this : copy);
      },
      set(this: object, value: unknown): void {
        assigned.set(this, value);
      },
      configurable: true,
    });
  }
}

type Collection = unknown[] | Map<unknown, unknown> | Set<unknown>;

/** An instance of a subclass, or a map with members of its own, is no mere collection. */
function isCollection(value: object): value is Collection {
  if (!isOfCollectionClass(value) || chainOf(value).length > 2) return false;
  return Array.isArray(value) || Object.keys(value).length === 0;
}

/** Whether a built-in kind of object, such as an `EventTarget`, has a class of the program's. By name, for jest's realms. */
function isOfSubclass(value: object): boolean {
  const type = classOf(Reflect.getPrototypeOf(value) ?? {});
  return !!type && !(type.name in globalThis);
}

function isOfCollectionClass(value: object): boolean {
  return Array.isArray(value) || util.types.isMap(value) || util.types.isSet(value);
}

/** Whether the value itself has code, whatever it holds. */
function isCode(value: object): boolean {
  // An error is data, and the program still has to throw and catch it.
  if (typeof value === 'function') return !isErrorPrototype(value.prototype);
  if (isOfCollectionClass(value)) return !isCollection(value);
  if (util.types.isProxy(value)) return true;
  if (isErrorPrototype(value)) return false;
  if (isData(value)) return isOfSubclass(value);
  return membersOf(value).some(
    ({ key, descriptor }) => !('value' in descriptor) && peek(value, key) === undefined,
  );
}

function partsOf(value: object): unknown[] {
  if (isCollection(value)) return [...value.values()];
  if (typeof value === 'function' || isData(value) || isErrorPrototype(value)) return [];
  return membersOf(value).map(({ key, descriptor }) => descriptor.value ?? peek(value, key));
}

function isLeftOut(key: Key, copy: object): boolean {
  // A stub for `then` would make `await` hang, and one for the others would break printing or `instanceof`.
  if (key === 'then' || (IMPLICIT_KEYS.has(key) && typeof key === 'symbol')) return true;
  // With this member, `promisify` would pass over the function's own stub.
  if (key === util.promisify.custom) return true;
  // A stub needs its own `call` and its own record of calls.
  return (
    typeof copy === 'function' &&
    (key in Function.prototype || key === 'prototype' || key === 'mock')
  );
}
