// The replacement that `replaceModule` makes when it is given none. An ES module cannot be loaded on
// the spot, so each stub is made when its export is first asked for, by an importer or by the test.
import { isObject } from '../../common/checks.js';
import type { Key } from '../../runtime/slots.js';
import {
  defineData,
  generated,
  hasBehaviour,
  isErrorPrototype,
  isInstance,
  membersOf,
  unrouted,
} from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import type { RealModule } from '../targets/real-module.js';
import { autoDoubleOf, isClass, type MakeStub, stubFrom } from './auto-double.js';

export class AutoReplacement {
  readonly double: Record<string, unknown> = {};
  /** The exports that have been seen, whether or not they needed a stub. */
  readonly #known = new Set<string>();
  /** A value with two names has one stub. */
  readonly #stubs = new Map<unknown, unknown>();

  constructor(
    readonly module: RealModule,
    readonly makeStub: MakeStub,
  ) {
    generated.add(this.double);
  }

  readonly generate = (name: string, read = () => this.module.valueOf(name)): void => {
    if (this.#known.has(name) || name === '__esModule') return;
    unrouted(() => {
      const real = realOf(read());
      if (real === undefined) return;
      this.#known.add(name);
      // The named exports of CommonJS are on its default export.
      const whole = this.module.wholeFunction();
      if (whole && name !== 'default') this.generate('default', () => whole);
      const isModule =
        name === 'default' && typeof real === 'object' && this.module.isExports(real);
      if (
        isModule ||
        (whole && name !== 'default' && hasMember(this.double.default as object, name))
      )
        return;
      const early = this.double[name];
      // The test has put its own there.
      if (Object.hasOwn(this.double, name) && !this.#isGuess.has(early)) return;
      const stub = this.#stubs.get(real) ?? this.#stubOf(real, early as object | undefined);
      if (stub === undefined) return void delete this.double[name];
      this.#stubs.set(real, stub);
      defineData(this.double, name, stub);
    });
  };

  /** The plain stubs that the test has got for exports that had yet to load. */
  readonly #isGuess = new Set<unknown>();

  #stubOf(real: unknown, early: object | undefined): unknown {
    if (typeof real !== 'function')
      return hasBehaviour(real) || isInstance(real)
        ? this.#withData(autoDoubleOf(real as object, this.makeStub), real as object)
        : undefined;
    // An error is data, and the program still has to throw and catch it.
    if (isErrorPrototype(real.prototype)) return undefined;
    const stub = early ?? stubFrom(this.makeStub);
    if (isStandInExport(real)) return stub;
    if (!isClass(real)) return this.#withData(autoDoubleOf(real, this.makeStub, stub), real);
    return asConstructor(
      this.#withData(autoDoubleOf(real, this.makeStub, stub), real),
      autoDoubleOf(real, this.makeStub),
    );
  }

  /** Under a double, an object keeps its own data and getters. A replacement has to be given those. */
  #withData(double: object, real: object, seen = new Set<object>()): object {
    seen.add(double);
    for (const {
      key,
      descriptor: { value, get },
    } of membersOf(real)) {
      const made = Reflect.getOwnPropertyDescriptor(double, key)?.value as unknown;
      const set = (next: unknown): unknown => (defineData(double, key, next), next);
      if (key in double || key === 'then') {
        if (generated.has(made as object) && isObject(value) && !seen.has(made as object))
          this.#withData(made as object, value, seen);
      } else if (get) {
        // As `chalk.red` is. It is not run until someone reads it.
        const read = (): unknown => {
          const got = get.call(real);
          return set(unrouted(() => this.#stubOf(got, undefined)) ?? got);
        };
        Object.defineProperty(double, key, { get: read, set, configurable: true });
      } else if (value !== undefined) set(value);
    }
    return double;
  }

  /** What the test gets. */
  get view(): object {
    const { double, module } = this;
    const read = (key: Key): unknown => {
      if (typeof key === 'symbol' || key === 'then' || key in Object.prototype)
        return Reflect.get(double, key);
      if (!this.#known.has(key) && !Object.hasOwn(double, key)) {
        this.generate(key);
        if (!this.#known.has(key) && unrouted(() => module.hasExport(key)) && !module.isLoaded())
          this.#isGuess.add((double[key] = stubFrom(this.makeStub)));
      }
      if (Object.hasOwn(double, key)) return double[key];
      return (
        (double.default as Record<string, unknown> | undefined)?.[key] ??
        unrouted(() => module.valueOf(key))
      );
    };
    return new Proxy(double, {
      get: (_, key) => read(key),
      has: (_, key) => read(key) !== undefined,
      ownKeys: () => (unrouted(() => module.names()).forEach(read), Reflect.ownKeys(double)),
      getOwnPropertyDescriptor: (_, key) => (
        read(key),
        Reflect.getOwnPropertyDescriptor(double, key)
      ),
    });
  }
}

/** `new` of a stub gives an object that inherits from the stub's prototype. */
export function asConstructor(stub: object, instance: object): object {
  const { prototype } = stub as { prototype?: object };
  for (const key of Reflect.ownKeys(instance)) {
    const value: unknown = Reflect.get(instance, key);
    if (prototype) defineData(prototype, key, value);
    // As on the one double that `autoDouble` gives for both sides of a class.
    if (!(key in stub)) defineData(stub, key, value);
  }
  return stub;
}
