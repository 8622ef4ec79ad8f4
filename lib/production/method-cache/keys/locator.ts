import { isObject } from '../../../common/checks.js';
import type { Method } from '../../intercept/chain.js';
import type { MethodInfo } from '../../intercept/types.js';
import { setTimeout } from '../layers/circuit-breaker.js';
import type { Address } from '../pools/entry.js';
import { settings } from '../settings.js';
import type { KeyGenerator } from '../types.js';
import { type ExplicitKey, isTemplate, keyFrom, tagsFrom } from './explicit.js';
import {
  generateKey,
  isToldToShare,
  type Naming,
  ownerOf,
  type Stem,
  stemOf,
} from './generated.js';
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
  /** By the only argument. A new string would have to be built and hashed for each lookup. */
  readonly addresses: Map<unknown, Address>;
  overflow: number;
  /** Set where instances share the stem only for as long as they have no state. */
  readonly needsNoState: boolean;
}

/** Gives the function that finds where the result of a call is kept. */
export function createLocator(
  keying: Keying,
  info: MethodInfo,
  method: Method,
): (call: KeyedCall) => Address {
  const { key, tags, isKept } = keying;
  const given = key ? [key, ...tags] : tags;
  const isPure = given.every((each) => isTemplate(each) && !each.uses('this'));
  const isFixed = tags.every((tag) => isTemplate(tag) && tag.placeholders.length === 0);
  const owners = new WeakMap<object, PerOwner>();
  const receivers = new WeakMap<object, PerOwner>();
  let fixedTags: string[] | undefined;
  /** Spares the next call of one receiver a lookup. It is let go soon, to stay collectable. */
  let latestInstance: unknown;
  let latestRecord: PerOwner | undefined;

  function recordFor(instance: unknown, generator: KeyGenerator): PerOwner {
    let record = receivers.get(instance as object);
    if (!holds(record, instance, generator)) {
      record = recordOfOwner(instance, generator);
      if (isObject(instance)) receivers.set(instance, record);
    }
    if (!latestRecord) setTimeout(() => (latestInstance = latestRecord = undefined), 0).unref();
    latestInstance = instance;
    return (latestRecord = record);
  }

  function recordOfOwner(instance: unknown, generator: KeyGenerator): PerOwner {
    const owner = key ? method : ownerOf(instance, method, keying);
    let record = owners.get(owner);
    if (record?.generator !== generator) {
      const stem = key ? undefined : stemOf(owner, info, method, keying);
      const needsNoState = !key && owner !== instance && !isToldToShare(keying);
      record = { stem, generator, addresses: new Map(), overflow: 0, needsNoState };
      owners.set(owner, record);
    }
    return record;
  }

  function locate(call: KeyedCall, record: PerOwner, handle: unknown): Address {
    const { stem, generator, addresses } = record;
    const address = {
      key: key ? keyFrom(key, call) : generateKey(stem as Stem, generator, call, isKept),
      tags: isFixed ? (fixedTags ??= tagsFrom(tags, call)) : tagsFrom(tags, call),
      isPrivate: stem?.isPrivate,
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
    const { instance } = call;
    const generator = keying.keyGenerator ?? settings.keyGenerator;
    const known = latestInstance === instance ? latestRecord : undefined;
    const record = holds(known, instance, generator) ? known : recordFor(instance, generator);
    const handle = handleOf(call.args);
    return record.addresses.get(handle) ?? locate(call, record, handle);
  };
}

/** The same text. V8 compares property names by address, and joined strings in a slow runtime call. */
function interned(text: string): string {
  return Object.keys({ __proto__: null, [text]: true })[0] as string;
}

function holds(
  record: PerOwner | undefined,
  instance: unknown,
  generator: KeyGenerator,
): record is PerOwner {
  return record?.generator === generator && !(record.needsNoState && hasField(instance));
}

/** A quick look for state that an instance has been given since its last call. */
function hasField(instance: unknown): boolean {
  for (const name in instance as object) if (Object.hasOwn(instance as object, name)) return true;
  return false;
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
