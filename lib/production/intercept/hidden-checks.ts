// Another library's wrapper, or an override, hides a method's access checks from a chain further out. A
// cache there would answer without them, so checks are also filed under their owner and name.
import { isObject } from '../../common/checks.js';
import { sourceOf } from '../../common/function-text.js';
import { prototypesFrom } from '../../common/prototypes.js';
import { isAsyncFunction } from '../shared/functions.js';
import type { Method, Step } from './chain.js';
import type { Invocation } from './invocation.js';
import { wrappingOf } from './wrap.js';

type Key = string | symbol;

/** By name and owner: each wrapper that has a check, and when it was made. */
const filed = new Map<Key, WeakMap<object, Map<Method, number>>>();
let count = 0;

/** Asked at each call, since an attachment can be undone. */
function checksIn(wrapper: Method): Step[] {
  return wrappingOf(wrapper).parts.flatMap((part) => (part.isCheck ? part.prefix : []));
}

/** Gives the step that files a wrapper once its owner is known, or nothing if it has no check. */
export function checkFiler(name: Key, wrapper: Method): ((owner: object) => void) | undefined {
  if (checksIn(wrapper).length === 0) return undefined;
  const madeAt = ++count;
  const byOwner = filed.get(name) ?? new WeakMap<object, Map<Method, number>>();
  filed.set(name, byOwner);
  return (owner) => {
    byOwner.set(owner, (byOwner.get(owner) ?? new Map<Method, number>()).set(wrapper, madeAt));
  };
}

/**
 * For a chain around `method`: gives the checks inside it that a call has yet to pass, or nothing for a call
 * that has no receiver to find them by. There is no such function where the method plainly hides none.
 */
export function hiddenChecks(
  name: Key,
  method: Method,
): ((call: Invocation) => Step[] | undefined) | undefined {
  const source = sourceOf(method);
  const isAsWritten = /^(?:async\s+)?([^\s(]+)\s*\(/.exec(source)?.[1] === name;
  if (isAsWritten && !/super|\.prototype\b/.test(source)) return undefined;
  const madeAt = count;

  return (call) => {
    const { instance, checks } = call;
    const byOwner = filed.get(name);
    if (!byOwner) return [];
    if (!isObject(instance)) return undefined;
    let isParent = false;
    const found = prototypesFrom(instance).flatMap((owner) => {
      // What came later to the same method is further out, and has run.
      const inner = [...(byOwner.get(owner) ?? [])].filter(([, at]) => isParent || at <= madeAt);
      isParent ||= Object.hasOwn(owner, name);
      return inner.map(([wrapper]) => wrapper);
    });
    const due = [...new Set(found.flatMap(checksIn))].filter(
      ({ run }) => !checks?.some(({ step }) => step === run),
    );
    // A wrapper that is not `async` passes on the promise of a method that is.
    if (call.canWait || due.length === 0 || !found.some(isAsyncFunction)) return due;
    call.canWait = true;
    return [{ priority: 0, run: () => Promise.resolve() }, ...due];
  };
}
