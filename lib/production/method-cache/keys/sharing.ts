// Warnings for the two ways in which a generated key can surprise: it is shared too widely, or not at all.
import { isObject } from '../../../common/checks.js';
import { warn } from '../../../common/warnings.js';
import { setTimeout } from '../layers/circuit-breaker.js';
import { MemoryLayer } from '../layers/memory-layer.js';
import type { Pool } from '../pools/pool.js';
import type { KeyedCall } from './template.js';

const warned = new Set<string>();

export function warnOfPrivateKeys(name: string, pools: readonly Pool[]): void {
  const shared = pools.find(({ layers }) =>
    layers.some((layer) => !(layer instanceof MemoryLayer)),
  );
  if (!shared || warned.has(name)) return;
  warned.add(name);
  warn(
    'CLASSY_PRIVATE_KEYS',
    `Nothing lasting tells this ${name} from others like it, so its entries in the pool ${shared.name} serve this ` +
      'process only. To share them, give it a namespace that no other has, such as one with its tenant in it.',
  );
}

type Fields = Map<string, unknown>;
const NO_PRIMITIVE = {};

/** Compares each instance of one class with the first, as that was at its first call. */
export class InstanceWatch {
  /** Spares the next call of one instance a lookup. It is let go soon, to stay collectable. */
  latest: unknown;
  #seen: WeakSet<object> | undefined = new WeakSet<object>();
  #first: Fields | undefined;

  see(call: KeyedCall): void {
    const { instance } = call;
    if (!this.#seen || !isObject(instance)) return;
    if (this.latest === undefined) setTimeout(() => (this.latest = undefined), 0).unref();
    this.latest = instance;
    if (this.#seen.has(instance)) return;
    this.#seen.add(instance);
    const fields = fieldsOf(instance);
    const first = (this.#first ??= fields);
    const field = [...first.keys(), ...fields.keys()].find((name) => {
      const values = [first.get(name), fields.get(name)] as const;
      return !values.includes(NO_PRIMITIVE) && !Object.is(...values);
    });
    if (field === undefined) return;
    this.#seen = undefined;
    warn(
      'CLASSY_SHARED_KEYS',
      `${call.label} shares its entries among instances, and their field ${field} differs. If results depend on it, ` +
        `put {this.${field}} in a key, or set perInstance: true. If not, set perInstance: false.`,
    );
  }
}

function fieldsOf(instance: object): Fields {
  return new Map(
    Object.entries(Object.getOwnPropertyDescriptors(instance)).map(([name, field]) => [
      name,
      'value' in field && !isObject(field.value) ? (field.value as unknown) : NO_PRIMITIVE,
    ]),
  );
}
