import { anObject, check, isObject } from '../../common/checks.js';
import { bareOf, createForwarder, forwardings, methodOf, shapeOf } from '../shared/forwarder.js';
import { isCallable } from '../shared/functions.js';
import { definitionOf, isCheck } from './aspect.js';
import { attach } from './attach.js';
import type { Method } from './chain.js';
import { getterNames, guardGetters } from './guarded-values.js';
import { type Plan, select } from './selection.js';
import type { Aspects } from './types.js';
import { attachedAs, followingWrapper, type StepsFor } from './wrap.js';

/** Wraps methods of a class, or of one object, in place. Returns the undo. */
export function intercept<Target extends object>(
  target: Target,
  aspects: Aspects<Target>,
): () => void {
  check('intercept: the target', target, ['a class or an object', isObject]);
  const plan = planOf('intercept', aspects);
  const bare = bareOf(target);
  check('intercept: the target', target, [
    'the original (to add to a proxy, pass it to createProxy)',
    () => !forwardings.has(bare),
  ]);
  if (typeof bare === 'function' && Array.isArray(aspects))
    for (const aspect of aspects.flat()) definitionOf('intercept', aspect).checkClass?.(bare);
  const checks = checksIn(aspects);
  if (checks.length === 0) return attach(bare, plan);
  const undoGetters = guardGetters(bare, checks);
  try {
    const undo = attach(bare, plan);
    return () => (undo(), undoGetters());
  } catch (error) {
    undoGetters();
    throw error;
  }
}

/** The access checks that are for all methods. */
function checksIn(aspects: unknown): StepsFor[] {
  const checks = Array.isArray(aspects) ? aspects.flat().filter(isCheck) : [];
  return checks.map((aspect) => definitionOf('intercept', aspect).stepsFor);
}

/** An object that acts as `target` does, with aspects on its methods. `target` is untouched. */
export function createProxy<Target extends object>(
  target: Target,
  aspects: Aspects<Target>,
): Target {
  check('createProxy: the target', target, ['an object (for a class, use intercept)', anObject[1]]);
  return proxyFor(target, planOf('createProxy', aspects), checksIn(aspects));
}

/** A proxy of a proxy takes the inner one's place, so that all their aspects form one chain. */
export function proxyFor<Target extends object>(
  target: Target,
  plan: Plan,
  checks: readonly StepsFor[] = [],
): Target {
  const inner = forwardings.get(target) ?? {
    prototype: Reflect.getPrototypeOf(target),
    peek: () => target,
    resolve: () => target,
    replacement: () => undefined,
  };
  const wrappers = new Map<string | symbol, Method>();
  for (const selected of select(shapeOf(target), plan)) {
    const current = (): Method => methodOf(target, selected.name) as Method;
    const aspects = attachedAs({ proxy: () => proxy }, selected.aspects);
    wrappers.set(selected.name, followingWrapper(current, selected, aspects));
  }
  const getters = checks.length > 0 ? getterNames(shapeOf(target)) : [];
  const replacement = (name: string | symbol): Method | undefined => {
    const current = (): Method => methodOf(target, name) as Method;
    if (getters.includes(name) && !wrappers.has(name) && isCallable(current()))
      wrappers.set(name, followingWrapper(current, { name, isStatic: false }, checks));
    return wrappers.get(name) ?? inner.replacement(name);
  };
  const proxy: object = createForwarder({ ...inner, replacement, bare: () => proxy });
  return proxy as Target;
}

function planOf(where: string, aspects: unknown): Plan {
  const listOf = (given: unknown): StepsFor[] =>
    [given].flat().map((aspect) => definitionOf(where, aspect).stepsFor);
  if (Array.isArray(aspects)) return listOf(aspects);
  check(`${where}: the aspects`, aspects, [
    'an array, or an object with arrays by method name',
    (value) => typeof value === 'object' && value !== null && !(Symbol.iterator in value),
  ]);
  return new Map(
    Reflect.ownKeys(aspects as object).map((name) => [
      name,
      listOf(Reflect.get(aspects as object, name)),
    ]),
  );
}
