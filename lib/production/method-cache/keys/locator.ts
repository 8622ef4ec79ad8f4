import type { Method } from '../../intercept/chain.js';
import type { MethodInfo } from '../../intercept/types.js';
import type { Address } from '../pools/entry.js';
import { settings } from '../settings.js';
import type { KeyGenerator } from '../types.js';
import { type ExplicitKey, isTemplate, keyFrom, tagsFrom } from './explicit.js';
import { generateKey, type Naming, ownerOf, type Stem, stemOf } from './generated.js';
import { InstanceWatch } from './sharing.js';
import type { KeyedCall } from './template.js';

// As many as a memory pool holds by default.
const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_LENGTH = 200;

export interface Keying extends Naming {
  readonly key: ExplicitKey | undefined;
  readonly tags: readonly ExplicitKey[];
  readonly keyGenerator?: KeyGenerator;
  readonly isKept?: (index: number) => boolean;
}

interface PerOwner {
  readonly stem: Stem | undefined;
  readonly generator: KeyGenerator;
  /** The global generator when this was last found to hold. */
  configured: KeyGenerator;
  /** By the only argument. A new string would have to be built and hashed for each lookup. */
  readonly addresses: Map<unknown, Address>;
  overflow: number;
  /** For instances that share generated keys, unless the user has said that they should. */
  readonly watch: InstanceWatch | undefined;
}

/** Gives the function that finds where the result of a call is kept. */
export function createLocator(
  keying: Keying,
  info: MethodInfo,
  method: Method,
): (call: KeyedCall) => Address {
  const { key, tags, isKept, isPerObject } = keying;
  const given = key ? [key, ...tags] : tags;
  const isPure = given.every((each) => isTemplate(each) && !each.uses('this'));
  const isFixed = tags.every((tag) => isTemplate(tag) && tag.placeholders.length === 0);
  const owners = new WeakMap<object, PerOwner>();
  let fixedTags: string[] | undefined;
  let latest: PerOwner | undefined;
  let latestClass: unknown;

  function recordFor({ instance }: KeyedCall): PerOwner {
    const generator = keying.keyGenerator ?? settings.keyGenerator;
    const owner = key ? method : ownerOf(instance, method, isPerObject);
    let record = owners.get(owner);
    if (record?.generator !== generator) {
      const stem = key ? undefined : stemOf(owner, info, method, keying);
      const isWatched = stem && owner !== instance && keying.perInstance === undefined;
      const watch = isWatched ? new InstanceWatch() : undefined;
      record = { stem, generator, configured: generator, addresses: new Map(), overflow: 0, watch };
      owners.set(owner, record);
    }
    record.configured = settings.keyGenerator;
    // Never for an instance of its own, which has to stay collectable.
    if (key || (owner !== instance && owner !== method))
      [latest, latestClass] = [record, constructorOf(instance)];
    return record;
  }

  function locate(call: KeyedCall, record: PerOwner, handle: unknown): Address {
    const { stem, generator, addresses } = record;
    const address = {
      key: key ? keyFrom(key, call) : generateKey(stem as Stem, generator, call, isKept),
      tags: isFixed ? (fixedTags ??= tagsFrom(tags, call)) : tagsFrom(tags, call),
    };
    if (!isPure || typeof generator !== 'string' || !isWorthRemembering(handle)) return address;
    if (addresses.size < MAX_REMEMBERED) {
      address.key = interned(address.key);
      addresses.set(handle, address);
    } else if (++record.overflow % (4 * MAX_REMEMBERED) === 0) {
      // Seldom, so that more arguments than fit still find some of themselves here.
      addresses.clear();
    }
    return address;
  }

  return (call) => {
    const isSame =
      latest?.configured === settings.keyGenerator && latestClass === constructorOf(call.instance);
    const record = isSame ? (latest as PerOwner) : recordFor(call);
    const { watch } = record;
    if (watch && watch.latest !== call.instance) watch.see(call);
    const handle = handleOf(call.args);
    return record.addresses.get(handle) ?? locate(call, record, handle);
  };
}

/** The same text. V8 compares property names by address, and joined strings in a slow runtime call. */
function interned(text: string): string {
  return Object.keys({ __proto__: null, [text]: true })[0] as string;
}

function constructorOf(instance: unknown): unknown {
  return (instance as object | undefined)?.constructor;
}

const NO_ARGUMENTS = Symbol('no arguments');

/** What stands for a list of arguments in a Map, where one value can. A Map takes -0 for 0. */
function handleOf(args: readonly unknown[]): unknown {
  if (args.length !== 1) return args.length === 0 ? NO_ARGUMENTS : undefined;
  return Object.is(args[0], -0) ? undefined : args[0];
}

function isWorthRemembering(handle: unknown): boolean {
  if (typeof handle === 'string') return handle.length <= MAX_REMEMBERED_LENGTH;
  return handle === NO_ARGUMENTS || typeof handle === 'number' || typeof handle === 'boolean';
}
