import { ClassyError } from '../../common/errors.js';
import { checkMade } from '../model/double-checks.js';
import { standIns } from '../model/proxies.js';
import { type Factory, noteProblem, type Registration } from '../model/registration.js';
import { outsideDoubles } from './original.js';
import { mustReachTest } from './unseen-errors.js';

export class InstanceFactory implements Factory {
  readonly made: object[] = [];
  readonly doubles = new WeakSet<object>();

  isMaking = false;
  readonly #byInstance = new WeakMap<object, Registration>();
  /** Partial doubles whose instances are being built, and have yet to show. */
  readonly #waiting: { readonly prototype: object; readonly own: Registration }[] = [];

  constructor(readonly make: (...args: unknown[]) => unknown) {}

  create(registration: Registration, args: ArrayLike<unknown>): Registration {
    let double: unknown;
    this.isMaking = true;
    try {
      double = outsideDoubles(() => Reflect.apply(this.make, undefined, args) as unknown);
    } finally {
      this.isMaking = false;
    }
    try {
      checkMade(`What the factory for ${registration.label} returns`, double);
    } catch (error) {
      throw mustReachTest(registration, error as ClassyError);
    }
    this.made.push(double as object);
    this.doubles.add(double as object);
    return { ...registration, double: double as object, factory: undefined };
  }

  assign(instance: object, own: Registration): void {
    this.#byInstance.set(instance, own);
  }

  expect(prototype: object, own: Registration): void {
    this.#waiting.push({ prototype, own });
  }

  registrationFor(registration: Registration, chain: readonly object[]): Registration {
    for (const link of chain) {
      const own = this.#byInstance.get(link);
      if (own) return own;
    }
    const [instance = {}] = chain;
    const args = standIns.get(instance)?.constructorArguments;
    const isExpected = this.#waiting.at(-1)?.prototype === chain[1];
    const own = args ? this.create(registration, args) : isExpected && this.#waiting.pop()?.own;
    if (own) this.assign(instance, own);
    return own || this.#unserved(registration);
  }

  /**
   * An instance from before the factory has no double. A full factory refuses that instance's calls, and a
   * partial factory reports them.
   */
  #unserved(registration: Registration): Registration {
    const { label, options } = registration;
    if (options.partial && !this.isMaking) {
      const message =
        `An instance of ${label} was built before its factory was registered, so it ran for real. ` +
        'Register the factory earlier, or use registerProxy, which reaches every instance.';
      noteProblem(registration, new ClassyError('CLASSY_NOT_INTERCEPTED', message));
    }
    return this.isMaking ? { ...registration, options: { partial: true } } : registration;
  }
}
