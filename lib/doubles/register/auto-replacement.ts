// The replacement that `replaceModule` makes when it is given none. An ES module cannot be loaded on
// the spot, so each stub is made when its export is first asked for, by an importer or by the test.
import type { Key } from '../../runtime/slots.js';
import { defineData, generated, unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import type { RealModule } from '../targets/real-module.js';
import { type MakeStub, stubFrom } from './auto-double.js';
import { StubbedCopies } from './stubbed-copy.js';

export class AutoReplacement {
  readonly double: Record<string, unknown> = {};
  /** The exports that have been seen, whether or not they needed a stub. */
  readonly #known = new Set<string>();
  /** The plain stubs that the test has got for exports that had yet to load. */
  readonly #guesses = new Set<unknown>();
  readonly #copies: StubbedCopies;

  constructor(
    readonly module: RealModule,
    readonly makeStub: MakeStub,
  ) {
    generated.add(this.double);
    this.#copies = new StubbedCopies(makeStub);
  }

  readonly generate = (name: string, read = () => this.module.valueOf(name)): void => {
    if (this.#known.has(name) || name === '__esModule') return;
    unrouted(() => {
      // The named exports of CommonJS are on its default export.
      const whole = this.module.wholeExport();
      if (whole && name !== 'default') {
        this.generate('default', () => whole);
        if (hasMember(this.double.default ?? {}, name) && !Object.hasOwn(this.double, name)) return;
      }
      const real = realOf(read());
      if (real === undefined) return;
      this.#known.add(name);
      const mirrorsModule = name === 'default' && real !== whole && this.module.isExports(real);
      if (mirrorsModule && typeof real === 'object') return;
      const early = this.double[name];
      // The test has assigned its own value to this export.
      if (Object.hasOwn(this.double, name) && !this.#guesses.has(early)) return;
      const stub = this.#copies.of(real, early as object | undefined);
      if (stub === real) delete this.double[name];
      else if (typeof stub !== 'function' || !early) defineData(this.double, name, stub);
    });
  };

  /** The object that the test gets. */
  get view(): object {
    const { double, module } = this;
    const read = (key: Key): unknown => {
      if (typeof key === 'symbol' || key === 'then' || key in Object.prototype)
        return Reflect.get(double, key);
      if (!this.#known.has(key) && !Object.hasOwn(double, key)) {
        this.generate(key);
        if (!this.#known.has(key) && unrouted(() => module.hasExport(key)) && !module.isLoaded())
          this.#guesses.add((double[key] = stubFrom(this.makeStub)));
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
