import { isObject } from '../../common/checks.js';
import { NO_USE } from '../../rewrite/plan.js';
import type { ModuleSite, ModuleSlot, Wrapper } from '../../runtime/module-records.js';
import { idleModule, restModule } from '../../runtime/modules.js';
import { noteUse, watchAgain } from '../../runtime/run-record.js';
import {
  answer,
  claimPrototype,
  type ClassRecord,
  type ClassValue,
  type Key,
  recording,
  records,
  restClass,
  type Side,
  type Site,
  type Slot,
} from '../../runtime/slots.js';
import { forwardWrite, readAccessor } from '../dispatch/accessors.js';
import { markEntry } from '../dispatch/callers.js';
import { accessTo, answerCall, functionDoubleFor, guardedIn } from '../dispatch/function-calls.js';
import { consumeBypass, hasBypass } from '../dispatch/original.js';
import { type Answer, offerRun, type RunListener, runListeners } from '../dispatch/real-code.js';
import { doubleFor, ITSELF, route } from '../dispatch/routing.js';
import { usesSuper } from '../facts/class-facts.js';
import { type Access, FUNCTION } from '../model/access.js';
import type { Callable } from '../model/descriptors.js';
import { chainOf, holderOf } from '../model/members.js';
import { standIns, swapped } from '../model/proxies.js';
import { affectedModules, realExportOf } from '../model/replacement.js';
import { argumentsOfArrow, blank } from '../stand-ins/blank.js';
import { construct, isReplaced } from '../stand-ins/construction.js';
import { importedValue, readImport } from '../stand-ins/replaced-imports.js';
import { idOf } from '../targets/importers.js';
import { functionOf } from '../targets/values.js';
import type { Undo } from './binding.js';
import { originalProperty, switchOnce } from './kinds.js';

markEntry(__filename, true);

/** The class whose guard is asking. */
function homeOf(slot: Slot, side: Side, receiver: unknown): ClassRecord | undefined {
  if (!slot.shared || !isObject(receiver)) return slot.record;
  const chain = chainOf(receiver).map((link) => records[side].get(link));
  return chain.find((record) => record?.slot === slot) ?? slot.record;
}

/** Describes the subject of a guard's question: a member of a class, or a function of a module. */
function accessOf(
  slot: Slot | ModuleSlot,
  side: Side,
  receiver: unknown,
  key: Key,
  real?: Callable,
): Access {
  if ('variables' in slot) {
    const subject = guardedIn(slot.site, key as string);
    return accessTo(subject, receiver, () => real ?? functionOf(subject, slot));
  }
  const home = homeOf(slot, side, receiver);
  return { side, receiver, holder: home ? holderOf(home, side) : slot, key };
}

/** `isGuard` says that the function which asks is on the stack itself. */
function doubleOf(access: Access, isGuard: boolean): ReturnType<typeof route> {
  return access.key === FUNCTION ? functionDoubleFor(access.holder, isGuard) : route(access);
}

/** Serves a question that a guard asks with the key in brackets, as in `slot.call[key](receiver, args)`. */
function byKey<Asker>(
  question: (this: Asker, key: never, ...args: never[]) => boolean,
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
    const found = doubleOf(access, true);
    if (found === ITSELF) return false;
    if (found) return answer(answerCall(found, access, args));
    if (access.key !== FUNCTION) standIns.get(receiver as object)?.refuse(access);
    const other = offerRun(this.site, { key, side, receiver, canAnswer: true });
    return !!other && answer(other(args));
  }

  function callArrow(this: Slot, key: Key, rest: unknown[], ...named: unknown[]): boolean {
    const receiver = 'variables' in this ? undefined : named.shift();
    return call.call(this, key, receiver, argumentsOfArrow(named, rest));
  }

  function read(this: Slot, receiver: unknown, key: Key): boolean {
    const access: Access = { ...accessOf(this, side, receiver, key), half: 'get' };
    const found = !consumeBypass(access) && doubleFor(access);
    if (found) return answer(readAccessor(found, access));
    offerRun(this.site, { key, side, receiver, canAnswer: false });
    return false;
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
    const found = !hasBypass(access) && doubleOf(access, true);
    const isAnswered = found
      ? found !== ITSELF
      : offerRun(this.site, { key, side, receiver, canAnswer: true });
    return isAnswered ? blank : undefined;
  }

  const questions = Object.entries({ read, write, skipsCall });
  return {
    ...Object.fromEntries(questions.map(([name, value]) => [name + suffix, { value }])),
    [`call${suffix}`]: byKey(call),
    [`callArrow${suffix}`]: byKey(callArrow),
  };
}

/** Each is called with an instance that is being built for real, while a double concerns its class. */
export const instanceObservers = new Set<(instance: object) => void>();

/** The handler of the proxy around a function whose text can take no guard. */
type Relay = (Slot & { receiver: object; key: Key; isStatic: boolean }) | Wrapper;

/** A method under a computed key learns its key by searching its class for the method. */
function relayOf(handler: Relay | (Slot & { method: object }), self: unknown): Relay | undefined {
  if (!('method' in handler)) return handler;
  const prototype = homeOf(handler, 'instance', self)?.value.prototype ?? {};
  const key = Reflect.ownKeys(prototype).find(
    (each) => originalProperty(prototype, each)?.value === handler.method,
  );
  const relay = { __proto__: handler, receiver: self, key, isStatic: false };
  return key === undefined ? undefined : (relay as unknown as Relay);
}

function apply(this: Relay, real: Callable, self: unknown, args: unknown[]): unknown {
  const relay = relayOf(this, self);
  if (!relay) return Reflect.apply(real, self, args);
  const isMember = 'receiver' in relay;
  const side = isMember && relay.isStatic ? 'static' : 'instance';
  const access = accessOf(relay, side, isMember ? relay.receiver : self, relay.key, real);
  const found = !consumeBypass(access) && doubleOf(access, false);
  if (found && found !== ITSELF) return answerCall(found, access, args, real);
  const other =
    !found &&
    offerRun(relay.site, { key: relay.key, side, receiver: access.receiver, canAnswer: true });
  if (other) return other(args);
  const inner = !isMember && innerOf(relay);
  return Reflect.apply(
    inner && relay.remake ? (relay.remake(inner) as Callable) : real,
    self,
    args,
  );
}

/**
 * For a function made by a helper such as `promisify`: the double of the function that the helper was
 * given, if there is one.
 */
function innerOf({ site, inner, source }: Wrapper): unknown {
  const real = swapped.get(inner as object) ?? inner;
  const now = source
    ? importedValue(idOf(site, source), source.path, source.how, () => real, { site })
    : real;
  return now === inner ? undefined : now;
}

/** The methods that every slot has while its guards are on. */
const questions: PropertyDescriptorMap = {
  active: { value: true },
  apply: { value: apply },
  ...questionsFor('instance', ''),
  ...questionsFor('static', 'Static'),
};

/** A module's slot also gives its imports, which can be replaced. */
const activeModule = {
  __proto__: Object.create(idleModule, questions) as object,

  getImport(this: ModuleSlot, name: string, live: unknown, number: number): unknown {
    const real = idleModule.getImport.call(this, name, live, NO_USE);
    return number === NO_USE ? real : readImport(this, name, real, noteUse(this, number));
  },

  ran(this: ModuleSlot, mark: string, receiver: unknown): void {
    offerRun(this.site, { key: mark, side: 'instance', receiver, canAnswer: false });
  },

  /**
   * A helper such as `promisify` wraps the real import and not its replacement, so that the result
   * still works after `clear()`.
   */
  wrap(
    this: ModuleSlot,
    ...[key, inner, remake, source]: Parameters<typeof idleModule.wrap>
  ): unknown {
    return (made: unknown) => {
      const real = source && affectedModules.size > 0 && realExportOf(inner?.());
      const isRemade = typeof real === 'function' && !!remake;
      const wrap = idleModule.wrap.call(this, key, isRemade ? () => real : inner, remake, source);
      return wrap(isRemade ? remake(real) : made);
    };
  },
};

/** A class's slot also hears of `new`, while a double concerns the class or a subclass. */
const active = {
  __proto__: Object.create(recording, questions) as object,

  build(this: Slot, newTarget: ClassValue, args: ArrayLike<unknown>, instance?: object): boolean {
    const home = homeOf(this, 'instance', newTarget.prototype);
    const standIn = home && build(home, newTarget.prototype, args);
    if (standIn) return answer(standIn);
    const other = offerBuild(this, newTarget.prototype);
    return other ? answer(other(args)) : active.saw.call(this, instance);
  },

  saw(this: Slot, instance: unknown): false {
    if (isObject(instance) && !standIns.has(instance)) {
      recording.saw.call(this, instance);
      instanceObservers.forEach((observer) => observer(instance));
    }
    return false;
  },

  skipsBuild(this: Slot, _: unknown, newTarget: ClassValue): object | undefined {
    return skipsBuilding(this, newTarget.prototype, newTarget.prototype) ? blank : undefined;
  },

  enter(this: Slot, receiver: unknown, args: ArrayLike<unknown>): boolean {
    const home = homeOf(this, 'instance', receiver);
    if (!home || !isObject(home.value.prototype)) return false;
    claimPrototype(home);
    const prototype = prototypeBuilt(home, receiver);
    // A constructor function that is called without `new` goes on to call `new` itself. A partial double is
    // told of that second call.
    const other = prototype && !isReplaced(prototype, home) && offerBuild(this, prototype);
    if (other) return answer(other(args));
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
    return skipsBuilding(this, instance, Reflect.getPrototypeOf(instance));
  },
};

function skipsBuilding(slot: Slot, start: object, prototype: unknown): boolean {
  const home = homeOf(slot, 'instance', start);
  return (home !== undefined && isReplaced(start, home)) || !!offerBuild(slot, prototype);
}

function offerBuild({ site }: Slot, prototype: unknown): Answer | undefined {
  return offerRun(site, {
    key: 'constructor',
    side: 'instance',
    receiver: prototype,
    canAnswer: true,
  });
}

/**
 * The prototype of the object that a constructor function was called on. Nothing, for an object of an unrelated
 * class.
 */
function prototypeBuilt(home: ClassRecord, receiver: unknown): object | undefined {
  const prototype = isObject(receiver) && Reflect.getPrototypeOf(receiver);
  return prototype && chainOf(prototype).includes(home.value.prototype) ? prototype : undefined;
}
const afterCollection = new FinalizationRegistry<() => void>((switchOff) => switchOff());

/** Switches on the guards of a class and its ancestors, and returns the step that undoes it. */
export function switchOn(record: ClassRecord): () => void {
  claimPrototype(record);
  const sites = chainOf(record.value.prototype).flatMap((link) => {
    const ancestor = records.static.get(link.constructor);
    if (ancestor) claimPrototype(ancestor);
    return records.instance.get(link)?.site ?? [];
  });
  const undos = sites.map(switchGuardsOn);
  return () => undos.forEach((undo) => undo());
}

/** A new prototype, not a flag: V8 folds a guard away again afterwards, as it would not for a flag. */
export function switchGuardsOn(site: Site | ModuleSite): Undo {
  return switchOnce(site.gate, 'active', () => {
    site.isOn = true;
    if ('functions' in site) watchAgain();
    Object.setPrototypeOf(site.gate, 'functions' in site ? activeModule : active);
    return () => {
      site.isOn = false;
      if ('functions' in site) restModule(site);
      else restClass(site);
    };
  });
}

/** Tells a listener of the real code that runs in a class or a module, until the undo. */
export function listenTo(site: Site | ModuleSite, listener: RunListener): Undo {
  const listeners = runListeners.get(site) ?? new Set();
  runListeners.set(site, listeners.add(listener));
  const switchOff = switchGuardsOn(site);
  return () => {
    listeners.delete(listener);
    switchOff();
  };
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
