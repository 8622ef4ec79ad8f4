import { isObject } from '../../common/checks.js';
import {
  answer,
  claimPrototype,
  type ClassRecord,
  type ClassValue,
  idle,
  type Key,
  recording,
  records,
  type Side,
  type Site,
  type Slot,
} from '../../runtime/slots.js';
import { forwardWrite, readAccessor } from '../dispatch/accessors.js';
import { callDouble } from '../dispatch/forward.js';
import { consumeBypass, hasBypass } from '../dispatch/original.js';
import { doubleFor, ITSELF, route } from '../dispatch/routing.js';
import { usesSuper } from '../facts/class-facts.js';
import type { Access } from '../model/access.js';
import { type Callable, chainOf, holderOf } from '../model/members.js';
import { standIns } from '../model/proxies.js';
import { argumentsOfArrow, blank } from '../stand-ins/blank.js';
import { construct, isReplaced } from '../stand-ins/construction.js';

/** The class whose guard is asking. */
function homeOf(slot: Slot, side: Side, receiver: unknown): ClassRecord | undefined {
  if (!slot.shared || !isObject(receiver)) return slot.record;
  const chain = chainOf(receiver).map((link) => records[side].get(link));
  return chain.find((record) => record?.slot === slot) ?? slot.record;
}

function accessOf(slot: Slot, side: Side, receiver: unknown, key: Key): Access {
  const home = homeOf(slot, side, receiver);
  return { side, receiver, holder: home ? holderOf(home, side) : slot, key };
}

/** For a question that is asked as `slot.call[key](receiver, args)`. */
export function byKey<Asker>(
  question: (this: Asker, key: never, receiver: unknown, args: ArrayLike<unknown>) => boolean,
): PropertyDescriptor {
  return {
    get(this: Asker) {
      return new Proxy({}, { get: (_, key) => question.bind(this, key as never) });
    },
  };
}

/** The questions that the guards of one side ask, under the names that the rewriter gives them. */
function questionsFor(side: Side, suffix: string): PropertyDescriptorMap {
  function call(this: Slot, key: Key, receiver: unknown, args: ArrayLike<unknown>): boolean {
    const access = accessOf(this, side, receiver, key);
    if (consumeBypass(access)) return false;
    const found = route(access);
    if (found === ITSELF) return false;
    if (found) return answer(callDouble(found, access, args));
    standIns.get(receiver as object)?.refuse(access);
    return false;
  }

  function callArrow(
    this: Slot,
    receiver: unknown,
    key: Key,
    rest: unknown[],
    ...named: unknown[]
  ): boolean {
    return call.call(this, key, receiver, argumentsOfArrow(named, rest));
  }

  function read(this: Slot, receiver: unknown, key: Key): boolean {
    const access: Access = { ...accessOf(this, side, receiver, key), half: 'get' };
    const found = !consumeBypass(access) && doubleFor(access);
    return !!found && answer(readAccessor(found, access));
  }

  function write(
    this: Slot,
    receiver: unknown,
    key: Key,
    value: unknown,
    hasState?: boolean,
  ): boolean {
    // An implicit constructor stamps private fields on a stand-in, but leaves them empty.
    const isUsable = hasState && !standIns.has(receiver as object);
    const access: Access = { ...accessOf(this, side, receiver, key), half: 'set' };
    return !consumeBypass(access) && forwardWrite(access, value, isUsable);
  }

  function skipsCall(this: Slot, _: unknown, receiver: unknown, key: Key): object | undefined {
    const access = accessOf(this, side, receiver, key);
    return !hasBypass(access) && doubleFor(access) ? blank : undefined;
  }

  const questions = Object.entries({ callArrow, read, write, skipsCall });
  return {
    ...Object.fromEntries(questions.map(([name, value]) => [name + suffix, { value }])),
    [`call${suffix}`]: byKey(call),
  };
}

/** Each is called with an instance that is being built for real, while a double concerns its class. */
export const instanceObservers = new Set<(instance: object) => void>();

interface Relay extends Slot {
  readonly receiver: object;
  readonly key: Key;
  readonly isStatic: boolean;
}

/** What a slot can do while a double concerns its class or a subclass. */
const active = {
  __proto__: recording,
  active: true,

  build(this: Slot, newTarget: ClassValue, args: ArrayLike<unknown>, instance?: object): boolean {
    const home = homeOf(this, 'instance', newTarget.prototype);
    const standIn = home && build(home, newTarget.prototype, args);
    return standIn ? answer(standIn) : active.saw.call(this, instance);
  },

  saw(this: Slot, instance: unknown): false {
    if (isObject(instance) && !standIns.has(instance)) {
      recording.saw.call(this, instance);
      instanceObservers.forEach((observer) => observer(instance));
    }
    return false;
  },

  skipsBuild(this: Slot, _: unknown, newTarget: ClassValue): object | undefined {
    return active.skipsField.call(this, newTarget.prototype) ? blank : undefined;
  },

  enter(this: Slot, receiver: unknown, args: ArrayLike<unknown>): boolean {
    const home = homeOf(this, 'instance', receiver);
    if (!home || !isObject(home.value.prototype)) return false;
    claimPrototype(home);
    const prototype = prototypeBuilt(home, receiver);
    // Called as a factory, it goes on to use `new`, which is when a partial double hears of it.
    if (!prototype && !isReplaced(home.value.prototype, home)) return false;
    const standIn = build(
      home,
      prototype ?? home.value.prototype,
      args,
      prototype && (receiver as object),
    );
    return standIn ? answer(standIn) : active.saw.call(this, receiver);
  },

  skipsEntry(this: Slot, _: unknown, receiver: unknown): object | undefined {
    return active.skipsField.call(this, Object(receiver) as object) ? blank : undefined;
  },

  skipsField(this: Slot, instance: object): boolean {
    const home = homeOf(this, 'instance', instance);
    return home !== undefined && isReplaced(instance, home);
  },

  apply(this: Relay, arrow: Callable, _: unknown, args: unknown[]): unknown {
    const side = this.isStatic ? 'static' : 'instance';
    const access = accessOf(this, side, this.receiver, this.key);
    const found = !consumeBypass(access) && doubleFor(access);
    return found ? callDouble(found, access, args, arrow) : arrow(...args);
  },
};

Object.defineProperties(active, {
  ...questionsFor('instance', ''),
  ...questionsFor('static', 'Static'),
});

/** The prototype of the object that a constructor function was called on, unless it is a stranger. */
function prototypeBuilt(home: ClassRecord, receiver: unknown): object | undefined {
  const prototype = isObject(receiver) && Reflect.getPrototypeOf(receiver);
  return prototype && chainOf(prototype).includes(home.value.prototype) ? prototype : undefined;
}

const users = new Map<Site, number>();
const afterCollection = new FinalizationRegistry<() => void>((switchOff) => switchOff());

/** Switches on the guards of a class and its ancestors, and returns the step that undoes it. */
export function switchOn(record: ClassRecord): () => void {
  claimPrototype(record);
  const sites = chainOf(record.value.prototype).flatMap((link) => {
    const ancestor = records.static.get(link.constructor);
    if (ancestor) claimPrototype(ancestor);
    return records.instance.get(link)?.site ?? [];
  });
  return switchSitesOn(sites);
}

export function switchSitesOn(sites: readonly Site[]): () => void {
  for (const site of sites) addUsers(site, 1);
  return () => sites.forEach((site) => addUsers(site, -1));
}

function addUsers(site: Site, change: number): void {
  const count = (users.get(site) ?? 0) + change;
  if (count > 0) users.set(site, count);
  else users.delete(site);
  // A new prototype, not a flag: V8 folds a guard away again afterwards, as it would not for a flag.
  Object.setPrototypeOf(site.gate, count > 0 ? active : site.instancesLeft < 0 ? idle : recording);
}

/** Gives the stand-in that a `new` is to return, if any. */
export function build(
  home: ClassRecord,
  prototype: object,
  args: ArrayLike<unknown>,
  receiver?: object,
): object | undefined {
  const standIn = construct(home, prototype, args, receiver);
  // `super.send()` goes past the proxy, so only a guard can stop it once the double is gone.
  if (standIn?.realPrototypes.some(usesSuper)) {
    afterCollection.register(standIn.proxy, switchOn(standIn.owner));
  }
  return standIn?.proxy;
}
