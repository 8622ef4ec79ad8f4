// `const client = axios.create()` makes a new object, which a double for `axios` does not reach.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { ModuleSlot, Use } from '../../runtime/module-records.js';
import { moduleObservers } from '../../runtime/modules.js';
import type { Key } from '../../runtime/slots.js';
import { proxyWithText } from '../../runtime/written-text.js';
import { originalProperty, patch } from '../bindings/kinds.js';
import { factOf } from '../facts/use-table.js';
import type { Callable } from '../model/descriptors.js';
import { findMember, isMethod, membersOf, unrouted } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { currentScope, doubleIn } from '../model/scopes.js';
import { keptValueOf, passagesThrough } from '../targets/recorded-uses.js';
import { doubleOfResult } from './too-late.js';

/**
 * Reports an unused double when a module kept an object that came from the target, and the same method
 * ran on that object.
 */
export function watchDerivedObjects(registration: Registration, target: object): void {
  const { double, label, reviews, undo, usage } = registration;
  const keys = membersOf(double).flatMap(({ key }) =>
    isMethod(findMember(target, key)?.descriptor.value) ? key : [],
  );
  if (keys.length === 0) return;
  const seen = new Set<unknown>([target]);
  let ran: { readonly use: Use; readonly key: Key } | undefined;

  function watch(use: Use): void {
    const object = factOf(use).kind === 'result' && keptValueOf(use);
    if (!isObject(object) || seen.has(object)) return;
    seen.add(object);
    for (const key of keys) {
      const method = originalProperty(object, key)?.value;
      if (!isMethod(method)) continue;
      const apply = (fn: Callable, receiver: unknown, args: unknown[]): unknown => {
        if (!doubleIn(currentScope(), 'object', object)) ran ??= { use, key };
        return Reflect.apply(fn, receiver, args);
      };
      const done = patch(object, key, registration, ({ below }) => ({
        ...below,
        value: proxyWithText(method, { apply }),
      }));
      if (done) undo.push(done);
    }
  }

  const watchAll = (): void =>
    unrouted(() => passagesThrough(target).forEach(({ use }) => watch(use)));
  const onStep = ({ hasRun }: ModuleSlot, names: readonly string[]): void => {
    if (hasRun && names.length === 0) watchAll();
  };
  watchAll();
  moduleObservers.add(onStep);
  undo.push(() => moduleObservers.delete(onStep));
  reviews.push(() => {
    if (!ran || usage.answered.size > 0) return [];
    const name = factOf(ran.use).keptIn.at(-1) as string;
    const message =
      `The double for ${label} was never used, and ${describeMember(name, ran.key)} ran for real. ` +
      `${name} is an object of its own, made from that one. Double it instead: ${doubleOfResult(ran.use)}.`;
    return [new ClassyError('CLASSY_UNUSED_DOUBLE', message)];
  });
}
