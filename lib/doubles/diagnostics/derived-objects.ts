// `const client = axios.create()` is another object than `axios`, and a double for that does not reach it.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { sourceOf } from '../../common/function-text.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import type { ModuleSlot } from '../../runtime/module-records.js';
import { moduleObservers } from '../../runtime/modules.js';
import type { Key } from '../../runtime/slots.js';
import { proxyWithText } from '../../runtime/written-text.js';
import { patch, readVariable } from '../bindings/kinds.js';
import { findMember, isMethod, membersOf, unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import type { Registration } from '../model/registration.js';
import { currentScope, doubleIn } from '../model/scopes.js';
import { modulesUsingAtLoad } from './too-late.js';

/** Tells of a double that went unused while an object that a module had made from its target ran the same method. */
export function watchDerivedObjects(registration: Registration, target: object): void {
  const { double, label, reviews, undo, usage } = registration;
  const methodOf = (object: object, key: Key): unknown => findMember(object, key)?.descriptor.value;
  const methods = membersOf(double).flatMap(({ key }) => {
    const real = methodOf(target, key);
    return isMethod(real) ? { key, text: sourceOf(real) } : [];
  });
  if (methods.length === 0) return;
  const seen = new Set<object>([target]);
  let ran: string | undefined;

  function watch({ site, variables }: ModuleSlot): void {
    for (const name of Object.keys(variables)) {
      const object = realOf(readVariable(variables, name));
      if (!isObject(object) || seen.has(object) || Object.hasOwn(site.imports, name)) continue;
      seen.add(object);
      for (const { key, text } of methods) {
        const method = Reflect.getOwnPropertyDescriptor(object, key)?.value as CallableFunction;
        if (!isMethod(method) || sourceOf(method) !== text) continue;
        const apply = (fn: CallableFunction, receiver: unknown, args: unknown[]): unknown => {
          const variable = `'./${fromRoot(currentConfig().root, site.file)}#${name}'`;
          if (!doubleIn(currentScope(), 'object', object))
            ran ??= `${name}.${String(key)} ran for real. ${name} is an object of its own, made from that one. Double it instead: registerObjectProxy(${variable}, ...).`;
          return Reflect.apply(fn, receiver, args);
        };
        const done = patch(object, key, registration, ({ below }) => ({
          ...below,
          value: proxyWithText(method, { apply }),
        }));
        if (done) undo.push(done);
      }
    }
  }

  const watchAll = (): void => unrouted(() => modulesUsingAtLoad(target).forEach(watch));
  const onStep = ({ hasRun }: ModuleSlot, names: readonly string[]): void =>
    void (hasRun && names.length === 0 && watchAll());
  watchAll();
  moduleObservers.add(onStep);
  undo.push(() => moduleObservers.delete(onStep));
  reviews.push(() =>
    ran && usage.answered.size === 0
      ? [
          new ClassyError(
            'CLASSY_UNUSED_DOUBLE',
            `The double for ${label} was never used, and ${ran}`,
          ),
        ]
      : [],
  );
}
