import { check, isObject } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { type Method, partsInForce } from '../../intercept/chain.js';
import { Invocation } from '../../intercept/invocation.js';
import { select } from '../../intercept/selection.js';
import { wrappingOf } from '../../intercept/wrap.js';
import { forwardings, methodOf, shapeOf } from '../../shared/forwarder.js';
import { entryHandle } from '../pools/handles.js';
import type { CachedMethod, EntryHandle } from '../types.js';
import { type Description, descriptions } from './pool-use.js';

type ArgumentsOf<Member> = Member extends (...args: infer Args) => unknown ? Args : never;
type ResultOf<Member> = Member extends (...args: never) => infer Result ? Awaited<Result> : never;

function descriptionsOf(owner: object, name: string | symbol): Description[] {
  const method = methodOf(owner, name);
  const parts = typeof method === 'function' ? wrappingOf(method as Method).parts : [];
  return partsInForce(parts).flatMap((steps) => descriptions.get(steps) ?? []);
}

/** The cache aspects on the methods of a class, an object or a proxy. */
export function cachedMethods(target: object): CachedMethod[] {
  check('cachedMethods: the target', target, ['a class or an object', isObject]);
  const shape = shapeOf(target);
  return select(shape, []).flatMap(({ owner, name, isStatic }) =>
    descriptionsOf(owner === shape ? target : owner, name).map(({ aspect, pools }) => ({
      name,
      isStatic,
      aspect,
      pools,
    })),
  );
}

/** The entry that a call of `method` with these arguments would use. For a static, pass the class. */
export function cacheEntry<Target extends object, Name extends keyof Target>(
  target: Target,
  method: Name,
  ...args: ArgumentsOf<Target[Name]>
): EntryHandle<ResultOf<Target[Name]>> {
  check('cacheEntry: the target', target, ['an object or a class', isObject]);
  const instance = forwardings.get(target)?.resolve() ?? target;
  const call = new Invocation(instance, method as string | symbol, args, false);
  const places = descriptionsOf(target, call.method).flatMap(({ cache }) => {
    if (!cache) return [];
    const address = cache.locate(call);
    return cache.poolsFor(instance).map((pool) => ({ pool, address, lifetime: cache.filling }));
  });
  if (places.length > 0) return entryHandle(places, call);
  const known = cachedMethods(target).filter(
    ({ aspect }) => aspect === 'Cacheable' || aspect === 'Memoize',
  );
  const hint = typeof target === 'function' ? ' For one that is not static, pass an instance.' : '';
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `cacheEntry: ${call.label} is no cached method. Those are: ${known.map(({ name }) => String(name)).join(', ') || 'none'}.${hint}`,
  );
}
