import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  check,
  type Expectation,
} from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { checkAspectOptions, createAspect } from '../../intercept/aspect.js';
import { type Method, type Step, type Steps } from '../../intercept/chain.js';
import { hiddenChecks } from '../../intercept/hidden-checks.js';
import { proxyFor } from '../../intercept/intercept.js';
import type { Invocation } from '../../intercept/invocation.js';
import { select } from '../../intercept/selection.js';
import type { Aspect, MethodInfo } from '../../intercept/types.js';
import type { Attachment, StepsFor } from '../../intercept/wrap.js';
import { shapeOf } from '../../shared/forwarder.js';
import { isGeneratorFunction } from '../../shared/functions.js';
import { declare } from '../keys/declarations.js';
import { compile } from '../keys/explicit.js';
import { identityOf, keptPositions, type Naming, ownerOf } from '../keys/generated.js';
import { createLocator } from '../keys/locator.js';
import { originOf } from '../keys/origin.js';
import { warnOfPrivateKeys } from '../keys/sharing.js';
import { aKey, aKeyGenerator, anArrayOf } from '../option-checks.js';
import { FILLING, fillingOf } from '../pools/lifetime.js';
import type { Pool } from '../pools/pool.js';
import { run, type Task, wait } from '../sync-or-async.js';
import type { CacheableOptions, CachedOptions, FillOptions } from '../types.js';
import { described, type Description, POOL_USE, poolNames, poolsCalled } from './pool-use.js';
import { ReadThrough } from './read-through.js';

export const CONDITIONS = {
  when: aFunction,
  refreshWhen: aFunction,
  evictWhen: aFunction,
};
export const KEYING: Record<string, Expectation> = {
  key: aKey,
  ignoreParams: anArrayOf(
    'parameter names or positions',
    (item) => aName[1](item) || (Number.isInteger(item) && (item as number) >= 0),
  ),
};
const SHARED = {
  ...POOL_USE,
  ...CONDITIONS,
  ...FILLING,
  keyGenerator: aKeyGenerator,
  namespace: aName,
};

type AnyOptions = Omit<CacheableOptions<never, never>, 'ttl'> & FillOptions<never>;

/** What Cacheable, Memoize and `cached` differ in. */
export interface Variant extends Naming, Pick<Description, 'aspect' | 'pools'> {
  readonly label: string;
  /** Called once for each method. */
  readonly poolsOf: () => (instance: unknown) => readonly Pool[];
}

/** Keeps a method's results, and answers later calls from them. */
export function Cacheable<Args extends unknown[] = unknown[], Instance = unknown, Result = unknown>(
  ...given: [options?: CacheableOptions<Args, Instance, Result>]
): Aspect {
  checkAspectOptions('Cacheable', given, { ...SHARED, ...KEYING, perInstance: aBoolean });
  const [options = {}] = given;
  const variant = {
    ...pooled(options),
    label: 'Cacheable',
    origin: originOf(Cacheable),
    perInstance: options.perInstance,
  };
  return createAspect('Cacheable', readThrough(options, variant));
}

/** An object that acts as `target` does, and caches every method. `target` itself is untouched. */
export function cached<Target extends object>(
  target: Target,
  options?: CachedOptions<Target, unknown>,
): Target {
  check('cached: the target', target, anObject);
  const except = anArrayOf(
    'method names',
    (item) => typeof item === 'string' || typeof item === 'symbol',
  );
  checkAspectOptions('cached', [options], { ...SHARED, except });
  const spared = new Map((options?.except ?? []).map((name) => [name as string | symbol, []]));
  // For the error on a name that is no method.
  select(shapeOf(target), spared);
  const variant = {
    ...pooled(options ?? {}),
    label: 'cached',
    origin: originOf(cached),
    isPerObject: true,
  };
  const stepsFor = readThrough(options ?? {}, variant);
  return proxyFor(target, [
    (info, ...rest) => (spared.has(info.name) ? undefined : stepsFor(info, ...rest)),
  ]);
}

function pooled(options: AnyOptions): Omit<Variant, 'label'> {
  const pools = poolNames(options);
  return {
    aspect: 'Cacheable',
    pools,
    poolsOf: () => poolsCalled(pools),
    namespace: options.namespace,
    onPrivate: (name) => warnOfPrivateKeys(name, poolsCalled(pools)()),
  };
}

export function readThrough(options: AnyOptions, variant: Variant): StepsFor {
  const clash = (['ignoreParams', 'keyGenerator', 'namespace', 'perInstance'] as const).find(
    (name) => options[name],
  );
  if (options.key && clash) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${variant.label}: ${clash} is for generated keys, and has no effect beside key. Give only one.`,
    );
  }
  const filling = fillingOf(variant.label, options);
  const keyed = new Set<string | symbol>();
  return (info, method, { isBlanket, owner }: Attachment) => {
    const where = `${variant.label} on ${String(info.name)}`;
    if (!isCacheable(where, info, method, isBlanket)) return undefined;
    const context = { where, method, seesResult: false };
    const [key] = compile(options.key, context);
    if (key && isBlanket && variant.aspect === 'Cacheable' && keyed.add(info.name).size > 1) {
      throw new ClassyError(
        'CLASSY_INVALID_ARGUMENT',
        `${variant.label}: with key, all methods would share their entries. Attach it to each method.`,
      );
    }
    const tags = compile(options.tags, context);
    const isKept =
      options.ignoreParams && keptPositions(options.ignoreParams, method, where, isBlanket);
    // So that two classes which look alike are both known before either is called.
    if (owner && !key && variant.namespace === undefined)
      identityOf(ownerOf(owner, method, { ...variant, perInstance: false }), method, variant);
    declare(variant.pools, key, tags, filling);
    const locate = createLocator(
      { ...variant, key, tags, isKept, keyGenerator: options.keyGenerator },
      info,
      method,
    );
    const cache = { poolsFor: variant.poolsOf(), locate, filling };

    const reader = new ReadThrough(method, cache, options);
    const { aspect, pools } = variant;
    const steps: Steps = {
      ...reader.steps((fetch) => afterChecks(info, method, fetch)),
      waits: options.returnsPromise,
      precedence: isBlanket ? 'gives way' : 'overrules',
    };
    return described({ aspect, pools, cache }, steps);
  };
}

/** Runs first the access checks that a hit would otherwise pass over. */
function afterChecks({ name }: MethodInfo, method: Method, fetch: Step['run']): Step['run'] {
  const checksFor = hiddenChecks(name, method);
  if (!checksFor) return fetch;
  function* check(call: Invocation, checks: readonly Step[]): Task<unknown> {
    for (const step of checks) yield* wait(step.run(call));
    return yield* wait(fetch(call));
  }
  return (call) => {
    const checks = checksFor(call);
    return checks && (checks.length > 0 ? run(check(call, checks)) : fetch(call));
  };
}

/** On a whole class, what cannot be cached and what the language calls by itself are passed over. */
function isCacheable(
  where: string,
  { name }: MethodInfo,
  method: Method,
  isBlanket = false,
): boolean {
  const isGenerator = isGeneratorFunction(method);
  if (isBlanket)
    return (
      !isGenerator &&
      typeof name === 'string' &&
      !['then', 'toJSON', 'toString', 'valueOf'].includes(name)
    );
  if (!isGenerator) return true;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${where}: the first caller would use up a generator's result. Cache a method that returns an array.`,
  );
}
