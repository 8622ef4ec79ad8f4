// Which receivers share generated keys.
import { classOf, prototypesFrom } from '../../../common/prototypes.js';
import { warn } from '../../../common/warnings.js';
import type { Method } from '../../intercept/chain.js';
import { wrappingOf } from '../../intercept/wrap.js';
import { mayKeepStateAside } from '../../shared/hidden-state.js';
import type { Pool } from '../pools/pool.js';

const { types } = process.getBuiltinModule('node:util');

/** Whether an object is known to be as good as any other instance of its class. */
export function isStateless(instance: object): boolean {
  if (types.isProxy(instance)) return false;
  const [, prototype] = prototypesFrom(instance);
  if (!prototype || !classOf(prototype)) return false;
  const methodIn = (holder: object, name: PropertyKey): unknown => {
    const value: unknown = Reflect.getOwnPropertyDescriptor(holder, name)?.value;
    return typeof value === 'function' ? wrappingOf(value as Method).method : undefined;
  };
  // `intercept` gives an object its own wrappers of its class's methods.
  const isMethod = (name: PropertyKey): boolean => {
    const own = methodIn(instance, name);
    return !!own && prototypesFrom(prototype).some((link) => methodIn(link, name) === own);
  };
  return Reflect.ownKeys(instance).every(isMethod) && !mayKeepStateAside(prototype);
}

const warned = new Set<string>();

export function warnOfPrivateKeys(name: string, pools: readonly Pool[]): void {
  const shared = pools.find((pool) => pool.isShared);
  if (!shared || warned.has(name)) return;
  warned.add(name);
  warn(
    'CLASSY_PRIVATE_KEYS',
    `Nothing lasting tells this ${name} from others like it, so its entries in the pool ${shared.name} serve this ` +
      'process only. To share them, give it a namespace that no other has, such as one with its tenant in it. ' +
      'If all instances of its class give the same results, Cacheable takes perInstance: false.',
  );
}
