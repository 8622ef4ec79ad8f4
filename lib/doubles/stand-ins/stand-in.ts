import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { type ClassRecord, type Key, records } from '../../runtime/slots.js';
import { readAccessor, runOriginalSetter, writeDouble } from '../dispatch/accessors.js';
import { isCalledByLibrary } from '../dispatch/callers.js';
import { callDouble } from '../dispatch/forward.js';
import { missingMember } from '../dispatch/missing-member.js';
import { doubleFor, ITSELF, route } from '../dispatch/routing.js';
import { type Access, IMPLICIT_KEYS } from '../model/access.js';
import { isMadeByLibraryOf } from '../model/class-records.js';
import type { Callable } from '../model/descriptors.js';
import {
  chainOf,
  defineData,
  findMember,
  isAccessor,
  isErrorPrototype,
  isMethod,
} from '../model/members.js';
import { type StandInFacts, standIns } from '../model/proxies.js';
import { hasMember, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { errorFor, printable } from './printing.js';
/**
 * Members that real subclasses have written to a double. They are the subclasses' state, and not the
 * double's answers.
 */
const subclassWrites = new WeakMap<Registration, Map<Key, unknown>>();

/**
 * The handler of the proxy that `new` gives for a doubled class. It holds no double: each use
 * looks up the current one. The proxy's target keeps what was written.
 */
export class StandIn implements ProxyHandler<object>, StandInFacts {
  readonly proxy: object;
  readonly #prototype: object;
  readonly owner: ClassRecord;

  readonly realPrototypes: readonly object[];
  readonly #forwarders = new Map<Key, Callable>();
  readonly #functionsRead = new Set<Key>();
  /** Members that an error gets from its constructor. They hold until the double or the program sets them. */
  readonly #defaults = new Set<Key>();

  readonly constructorArguments: ArrayLike<unknown> | undefined;
  readonly #isError: boolean;
  #fieldsToIgnore: number;

  /** `fieldsToIgnore` counts the fields that implicit constructors are about to define on the stand-in. */
  constructor(
    owner: ClassRecord,
    prototype: object,
    fieldsToIgnore: number,
    args: ArrayLike<unknown>,
    keepsArguments: boolean,
  ) {
    const chain = chainOf(prototype);
    this.owner = owner;
    this.#prototype = prototype;
    this.realPrototypes = chain
      .slice(0, Math.max(0, chain.indexOf(owner.value.prototype)))
      .filter((link) => !isMadeByLibraryOf(owner, link));
    this.constructorArguments = keepsArguments ? args : undefined;
    this.#fieldsToIgnore = fieldsToIgnore;
    this.#isError = isErrorPrototype(prototype);
    const target = this.#isError ? errorFor(prototype, args) : {};
    for (const key of Reflect.ownKeys(target)) this.#defaults.add(key);
    this.proxy = new Proxy(Object.setPrototypeOf(target, printable(prototype)) as object, this);
    standIns.set(this.proxy, this);
  }

  refuse(access: Access): void {
    if (this.realPrototypes.includes(access.holder) || IMPLICIT_KEYS.has(access.key)) return;
    const partial = doubleFor(access, () => true);
    if (partial) throw missingMember(partial, access.key);
    const name = this.owner.site.names[0] ?? 'an anonymous class';
    throw new ClassyError(
      'CLASSY_STALE_STAND_IN',
      `${describeMember(name, access.key)} was called on a stand-in whose double is gone. The ` +
        `code under test kept it from a time when ${name} was doubled. Register a double for ` +
        `${name} again, or reset whatever caches the instance.`,
    );
  }

  get(target: object, key: Key, receiver: unknown): unknown {
    if (this.#defaults.has(key)) {
      const found = doubleFor(
        this.#access(key),
        ({ double }) => Object.hasOwn(double, key) || !!findMember(double, key)?.descriptor.get,
      );
      if (found && Object.isExtensible(target)) return readDouble(found, key);
    }
    if (Object.hasOwn(target, key)) return Reflect.get(target, key, receiver);
    const member = findMember(this.#prototype, key);
    const methodHolder = member
      ? isMethod(member.descriptor.value) && member.holder
      : this.#holderOfField(key);
    const access = this.#access(key, methodHolder || member?.holder);
    const isReal = key === 'constructor' || this.realPrototypes.includes(access.holder);
    const found = isReal ? ITSELF : route(access);
    // After `Sub.prototype = new Base()`, the stand-in is a prototype, and has to outlast the double.
    const isPrototype = !found && receiver !== this.proxy;
    if (found === ITSELF || isPrototype) return Reflect.get(this.#prototype, key, receiver);

    const value =
      found && !this.#isSubclassWrite(found, key)
        ? readAccessor(found, { ...access, half: 'get' })
        : undefined;
    if (found && typeof value === 'function') {
      this.#functionsRead.add(key);
      const isMethodOfFake = !member && !Object.hasOwn(found.double, key) && isMethod(value);
      return methodHolder || isMethodOfFake ? this.#forwarder(access) : value;
    }
    if (value !== undefined) return value;
    // A `then` that throws would keep an async function from returning the stand-in.
    if (key !== 'then' && !IMPLICIT_KEYS.has(key)) {
      if (methodHolder || (!found && this.#functionsRead.has(key))) return this.#forwarder(access);
    }
    return Reflect.get(
      this.#isError && key === 'toString' ? Error.prototype : Object.prototype,
      key,
      receiver,
    );
  }

  set(target: object, key: Key, value: unknown, receiver: unknown): boolean {
    const member = findMember(this.#prototype, key);
    const access = this.#access(key, member?.holder);
    const isReal = this.realPrototypes.includes(access.holder);
    if (
      receiver !== this.proxy ||
      key === '__proto__' ||
      (isReal && member && isAccessor(member.descriptor))
    ) {
      return Reflect.set(target, key, value, receiver);
    }
    this.#defaults.delete(key);
    const own = Reflect.getOwnPropertyDescriptor(target, key);
    if (own ? !own.writable : !Object.isExtensible(target)) {
      return Reflect.set(target, key, value, receiver);
    }

    const found = route(isReal ? this.#access(key) : access);
    if (found === ITSELF) return Reflect.set(target, key, value, receiver);
    const setter = found?.options.setters === false ? undefined : member?.descriptor.set;
    const ran = found && setter && runOriginalSetter(setter, this.proxy, key, value);
    // `this.send = this.send.bind(this)` on the double would make the double call itself.
    const isSubclass = this.realPrototypes.length > 0;
    const staysHere = typeof value === 'function' && (isSubclass || this.#forwarders.has(key));
    if (found && !staysHere) {
      if (isSubclass && (!hasMember(found.double, key) || this.#isSubclassWrite(found, key))) {
        subclassWrites.set(
          found,
          (subclassWrites.get(found) ?? new Map<Key, unknown>()).set(key, value),
        );
      }
      writeDouble(found, access, value, ran === false);
    }
    return Reflect.defineProperty(target, key, own ? { value } : dataDescriptor(value));
  }

  defineProperty(target: object, key: Key, descriptor: PropertyDescriptor): boolean {
    if (this.#fieldsToIgnore === 0) return Reflect.defineProperty(target, key, descriptor);
    this.#fieldsToIgnore--;
    return true;
  }

  deleteProperty(target: object, key: Key): boolean {
    const double = doubleFor(this.#access(key))?.double;
    if (double && this.#sharedData(double).includes(key)) Reflect.deleteProperty(double, key);
    return Reflect.deleteProperty(target, key);
  }

  has(target: object, key: Key): boolean {
    if (Object.hasOwn(target, key) || key in this.#prototype) return true;
    const found = doubleFor(this.#access(key));
    return (
      this.#holderOfField(key) !== undefined ||
      (!!found && hasMember(found.double, key) && !this.#isSubclassWrite(found, key))
    );
  }

  ownKeys(target: object): Key[] {
    return [...new Set([...Reflect.ownKeys(target), ...this.#borrowedKeys(target)])];
  }

  getOwnPropertyDescriptor(target: object, key: Key): PropertyDescriptor | undefined {
    const own = Reflect.getOwnPropertyDescriptor(target, key);
    if (own || !this.#borrowedKeys(target).includes(key)) return own;
    return dataDescriptor(this.get(target, key, this.proxy));
  }

  getPrototypeOf(target: object): object | null {
    const prototype = Reflect.getPrototypeOf(target);
    return prototype === printable(this.#prototype) ? this.#prototype : prototype;
  }

  /** A proxy of a closed object may report only what its target really has. */
  preventExtensions(target: object): boolean {
    for (const key of this.#borrowedKeys(target)) {
      if (!Object.hasOwn(target, key)) defineData(target, key, this.get(target, key, this.proxy));
    }
    Reflect.setPrototypeOf(target, this.getPrototypeOf(target));
    return Reflect.preventExtensions(target);
  }

  #access(key: Key, holder: object = this.owner.value.prototype): Access {
    // Members that the library's own subclass adds count as members of the doubled class.
    const isBelow = !this.realPrototypes.includes(holder) && isMadeByLibraryOf(this.owner, holder);
    return {
      side: 'instance',
      receiver: this.proxy,
      holder: isBelow ? this.owner.value.prototype : holder,
      key,
    };
  }

  #isSubclassWrite(found: Registration, key: Key): boolean {
    const written = this.realPrototypes.length > 0 ? subclassWrites.get(found) : undefined;
    return written?.has(key) === true && Object.is(written.get(key), readDouble(found, key));
  }

  #holderOfField(key: Key): object | undefined {
    return chainOf(this.owner.value.prototype).find((link) => {
      const record = records.instance.get(link);
      return record?.site.functionFields?.some(
        (field) => (typeof field === 'number' ? record.slot.keys?.[field] : field) === key,
      );
    });
  }

  /** The double's data counts as the stand-in's own, so that it is spread and serialised. */
  #borrowedKeys(target: object): Key[] {
    const found = doubleFor(this.#access(''));
    if (!found || !Object.isExtensible(target)) return [];
    return this.#sharedData(found.double).filter((key) => !this.#isSubclassWrite(found, key));
  }

  #sharedData(double: object): Key[] {
    return Object.keys(double).filter(
      (key) => typeof Reflect.getOwnPropertyDescriptor(double, key)?.value !== 'function',
    );
  }

  #forwarder(access: Access): Callable {
    const { key } = access;
    const known = this.#forwarders.get(key);
    if (known) return known;

    const real = findMember(this.#prototype, key)?.descriptor.value;
    const call = (...args: unknown[]): unknown => {
      const found = doubleFor(access);
      if (!(found && hasMember(found.double, key))) {
        // `JSON.stringify` passes a key to `toJSON`, which tells that call from a call by the program.
        const isStringifying = args.length === 1 && typeof args[0] === 'string';
        if (key === 'toJSON' && isStringifying) return this.proxy;
        // A copy, as a printer would take the stand-in itself for a cycle.
        if (key === 'toJSON' && isCalledByLibrary()) {
          return Object.setPrototypeOf(
            { ...this.proxy },
            { constructor: this.#prototype.constructor },
          );
        }
        if (key === Symbol.iterator && isCalledByLibrary()) return [].values();
      }
      if (!found) this.refuse(access);
      return found && callDouble(found, access, args, isMethod(real) ? real : undefined);
    };
    Object.defineProperty(call, 'name', { value: isMethod(real) ? real.name : String(key) });
    if (isMethod(real)) Object.defineProperty(call, 'length', { value: real.length });

    // Other reads reach the stub, so that assertions such as `mailer.send.calledOnce` work.
    const stub = (property: Key): object => {
      const found = property in call ? undefined : doubleFor(access);
      return found ? (Object(readDouble(found, key)) as object) : call;
    };
    const forwarder = new Proxy(call, {
      get: (_, property): unknown => Reflect.get(stub(property), property),
      has: (_, property) => property in stub(property),
    });
    this.#forwarders.set(key, forwarder);
    return forwarder;
  }
}
