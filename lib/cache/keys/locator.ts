import type { Method } from '../../intercept/chain.js';
import type { MethodInfo } from '../../intercept/types.js';
import type { Address } from '../entry.js';
import { settings } from '../settings.js';
import type { KeyGenerator } from '../types.js';
import { generateKey, type Naming, ownerOf, type Stem, stemOf } from './generated.js';
import { type Given, isTemplate, keyFrom, tagsFrom } from './given.js';
import type { KeyedCall } from './template.js';

const MAX_REMEMBERED = 1024;
const MAX_REMEMBERED_LENGTH = 200;

export interface Keying extends Naming {
  readonly key: Given | undefined;
  readonly tags: readonly Given[];
  readonly keyGenerator?: KeyGenerator;
  readonly isKept?: (index: number) => boolean;
}

interface PerOwner {
  readonly stem: Stem | undefined;
  readonly generator: KeyGenerator;
  /** By the only argument. A new string would have to be built and hashed for each lookup. */
  readonly addresses: Map<unknown, Address>;
  overflow: number;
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
  let latest: PerOwner | undefined;
  let latestPrototype: object | undefined;
  let fixedTags: string[] | undefined;

  function recordFor({ instance }: KeyedCall): PerOwner {
    const generator = keying.keyGenerator ?? settings.keyGenerator;
    const prototype = typeof instance === 'object' && instance && Reflect.getPrototypeOf(instance);
    if (latest?.generator === generator && (key || prototype === latestPrototype)) return latest;

    const owner = key ? method : ownerOf(instance, method, isPerObject);
    let record = owners.get(owner);
    if (record?.generator !== generator) {
      const stem = key ? undefined : stemOf(owner, info, method, keying);
      owners.set(owner, (record = { stem, generator, addresses: new Map(), overflow: 0 }));
    }
    // Never an instance, which has to stay collectable.
    if (key || owner === prototype) [latest, latestPrototype] = [record, owner];
    return record;
  }

  function locate(call: KeyedCall, { stem, generator }: PerOwner): Address {
    return {
      key: key ? keyFrom(key, call) : generateKey(stem as Stem, generator, call, isKept),
      tags: isFixed ? (fixedTags ??= tagsFrom(tags, call)) : tagsFrom(tags, call),
    };
  }

  return (call) => {
    const record = recordFor(call);
    const handle = isPure && typeof record.generator === 'string' ? handleOf(call.args) : undefined;
    if (handle === undefined) return locate(call, record);
    const known = record.addresses.get(handle);
    if (known) return known;

    const address = locate(call, record);
    if (record.addresses.size < MAX_REMEMBERED) record.addresses.set(handle, address);
    // Emptied seldom, so that more arguments than fit still find some of themselves here.
    else if (++record.overflow % (16 * MAX_REMEMBERED) === 0) record.addresses.clear();
    return address;
  };
}

const NO_ARGUMENTS = Symbol('no arguments');

/** A Map key for a list of arguments, where one primitive will do. */
function handleOf(args: readonly unknown[]): unknown {
  if (args.length !== 1) return args.length === 0 ? NO_ARGUMENTS : undefined;
  const only = args[0];
  if (typeof only === 'string') return only.length <= MAX_REMEMBERED_LENGTH ? only : undefined;
  // A Map takes -0 for 0.
  return (typeof only === 'number' && !Object.is(only, -0)) || typeof only === 'boolean'
    ? only
    : undefined;
}
