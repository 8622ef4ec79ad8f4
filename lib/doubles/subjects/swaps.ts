// Reaches a function that has no guard, by overriding each binding that holds it with a proxy of it.
import Module = require('node:module');
import util = require('node:util');
import type { Wrapper } from '../../runtime/module-records.js';
import type { ClassRecord, Key } from '../../runtime/slots.js';
import { layerFor, override } from '../bindings/binding.js';
import { switchGuardsOn } from '../bindings/guards.js';
import { patch, property, prototypeLink, switchOnce, variable } from '../bindings/kinds.js';
import { guardOf, placesOfBuiltIns } from '../dispatch/function-calls.js';
import type { Callable } from '../model/descriptors.js';
import { proxiedParents, unrouted } from '../model/members.js';
import { realOf, swapped } from '../model/proxies.js';
import type { Registration } from '../model/registration.js';
import { viewOfExports } from '../stand-ins/exports-view.js';
import { proxyOf } from '../stand-ins/function-proxy.js';
import { builtInPlacesOf } from '../targets/built-ins.js';
import { type Holder, holdersOf, valueIn, watchHolders } from '../targets/holders.js';
import { peek } from '../targets/peek.js';
import { subclassesOf } from '../targets/subclasses.js';

export class Swap {
  /** Whether anything holds the function. */
  isHeld = false;
  /** The variables that lead to the function, and that cannot be assigned. */
  readonly #stuck: Holder[] = [];
  readonly #followed = new Set<object>();
  readonly #exports = new WeakSet<object>();

  /** Lasts until the end of the registration. */
  constructor(
    readonly real: Callable,
    readonly registration: Registration,
  ) {
    unrouted(() => {
      if (registration.isShared && !guardOf(real)) this.#swapBuiltIn();
      this.#follow(real, proxyOf(real));
      // `promisify(exec)` returns this custom function, which calls the real `exec` through no binding.
      const custom = peek(real, util.promisify.custom);
      if (typeof custom === 'function' && custom !== real && registration.isShared)
        this.#follow(custom, Reflect.get(proxyOf(real), util.promisify.custom) as object);
    });
  }

  get stuck(): Holder | undefined {
    return this.#stuck.find((holder) => this.#followed.has(valueIn(holder) as object));
  }

  /**
   * Swaps an export that the index cannot see: an inherited one, an instance's, or one that a getter
   * or a proxy serves.
   */
  takeExport(owner: object, key: string): void {
    const isKnown = (holder: Holder): boolean => holder.owner === owner && holder.key === key;
    if (this.#exports.has(owner) || holdersOf(this.real).some(isKnown)) return;
    this.#exports.add(owner);
    unrouted(() => this.#take({ owner, key }, this.real, proxyOf(this.real)));
  }

  #swapBuiltIn(): void {
    const { real } = this;
    const places = builtInPlacesOf(real);
    placesOfBuiltIns.set(real, places);
    for (const [owner, key] of places) this.#put({ owner, key }, real, proxyOf(real));
    Module.syncBuiltinESMExports();
  }

  #follow(value: object, replacement: object): void {
    if (this.#followed.has(value)) return;
    this.#followed.add(value);
    const { undo } = this.registration;
    undo.push(
      switchOnce(value, SWAPPED, () => {
        swapped.set(value, replacement);
        return () => swapped.delete(value);
      }),
    );
    undo.push(watchHolders(value, (holder) => this.#take(holder, value, replacement)));
  }

  #take(holder: Holder, value: object, replacement: object): void {
    const { owner, key, slot } = holder;
    // A proxy need not read the property that it lets us define.
    const isTrapped = !slot && util.types.isProxy(owner) && !Object.hasOwn(owner, key);
    // The result of `promisify(fn)` is made again from the proxy, while its module's guards are on.
    if (key === 'inner' && 'remake' in owner) {
      if (value === this.real) this.registration.undo.push(switchGuardsOn((owner as Wrapper).site));
    } else if (!isTrapped && this.#put(holder, value, replacement)) {
      return;
    } else if (slot) {
      this.#stuck.push(holder);
    } else {
      // A namespace or a frozen object cannot be changed, so each holder of that object gets a view.
      this.isHeld = true;
      this.#follow(owner, viewOfExports(owner));
    }
  }

  #put(holder: Omit<Holder, 'key'> & { key: Key }, value: object, replacement: object): boolean {
    const { owner, key, slot } = holder;
    const binding = slot ? variable(slot, key as string) : property(owner, key);
    const now = valueIn(holder as Holder);
    // The place already has the proxy from another binding, or has a view that passes its calls on to the
    // proxy.
    const isReached = now !== value && realOf(now) === value && !layerFor(binding, replacement);
    const undo = isReached
      ? undefined
      : slot
        ? override(binding, replacement, () => replacement)
        : patch(owner, key, replacement, () => ({ value: replacement, writable: true }));
    if (undo) this.registration.undo.push(undo);
    this.isHeld ||= isReached || !!undo;
    return isReached || !!undo;
  }
}

const SWAPPED = Symbol('swapped');

/** A built-in class has no guard, so `new` has to meet a proxy, also by way of a subclass. */
export function swapClass({ value }: ClassRecord, registration: Registration): void {
  const real = value as unknown as Callable;
  const proxy = proxyOf(new Swap(real, registration).real);
  proxiedParents.set(proxy, real);
  for (const subclass of subclassesOf(real)) {
    const undo = override(prototypeLink(subclass.value), proxy, () => proxy);
    if (undo) registration.undo.push(undo);
  }
}
