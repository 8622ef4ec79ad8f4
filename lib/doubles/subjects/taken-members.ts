// The methods that the program took out of an object before that was doubled.
import { isObject } from '../../common/checks.js';
import { describeMember } from '../../common/naming.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import type { Site } from '../../runtime/slots.js';
import { override } from '../bindings/binding.js';
import { listenTo } from '../bindings/guards.js';
import { variable } from '../bindings/kinds.js';
import { isTestsOwnReference, keepingUses, tellOfRuns } from '../diagnostics/real-runs.js';
import { isCalledFromPackageOf } from '../dispatch/callers.js';
import { callDouble } from '../dispatch/forward.js';
import { guardOf, markOf } from '../dispatch/function-calls.js';
import { isRunByItsDouble } from '../dispatch/original.js';
import { isCallFor, type RealRun, type RunListener } from '../dispatch/real-code.js';
import { doubleFor } from '../dispatch/routing.js';
import { isHandedOver } from '../facts/class-facts.js';
import { factsOf } from '../facts/stored-facts.js';
import type { Access } from '../model/access.js';
import { siteGuarding } from '../model/class-records.js';
import type { Callable } from '../model/descriptors.js';
import { classesOf } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { currentScope } from '../model/scopes.js';
import { homesOf } from '../targets/copies.js';
import { holdersOf, valueIn } from '../targets/holders.js';
import { valuesAlong } from '../targets/recorded-uses.js';

/** Replaces the project's variables that took a member out of its object, as `const { get } = http` does. */
export function replaceTaken(real: object, view: unknown, { undo }: Registration): void {
  for (const holder of holdersOf(real)) {
    const isTaken = holder.slot && [real, view].includes(valueIn(holder));
    const done = isTaken && override(variable(holder.slot, holder.key), view, () => view);
    if (done) undo.push(done);
  }
}

/** Catches calls of a method that the program took out of its object, and keeps where classy cannot assign it. */
export function catchTaken(real: Callable, access: Access, registration: Registration): void {
  const { holder: owner, key } = access;
  const uses = keepingUses(real, registration);
  const guard = guardOf(real);
  const classSite = siteGuarding(owner, key, real);
  const isOfProject = classesOf(owner).some(({ site }) => site.lines);
  const isHandedOn = isOfProject && !classSite && isHandedOver(owner, String(key));
  if (uses.length === 0 && !isHandedOn && !markOf(real)) return;
  const homes = homesOf(owner);
  const doubleOfCall = (receiver: unknown): Registration | undefined => {
    // Another object can have the same function for a method of its own.
    const isOthers =
      isObject(receiver) &&
      receiver !== owner &&
      receiver !== globalThis &&
      !!factsOf(real).usesThis;
    const found = !isOthers && !isRunByItsDouble(real) && doubleFor(access);
    const isOurs =
      found &&
      found.order === registration.order &&
      !isTestsOwnReference(real, registration) &&
      !isCalledFromPackageOf(homes);
    return isOurs ? found : undefined;
  };
  const label = describeMember(registration.label, key);
  const answerAt = (site: Site | ModuleSite, isOurs: (run: RealRun) => boolean): void => {
    const listener: RunListener = (run) => {
      const found = isOurs(run) && doubleOfCall(run.receiver);
      return found ? (args) => callDouble(found, access, args, real) : undefined;
    };
    registration.undo.push(listenTo(site, listener));
  };

  if (classSite) {
    // All instances of a class share the method, so the record must show that it was taken from this
    // instance.
    if (uses.some((use) => valuesAlong(use).includes(owner)))
      answerAt(classSite, (run) => run.key === key && isCallFor(owner, run, classSite));
  } else if (!guard) {
    const isDoubled = (receiver: unknown): boolean => !!doubleOfCall(receiver);
    tellOfRuns({ fn: real, label, uses, isDoubled }, registration, currentScope());
  } else if (guard.key.startsWith('exports.')) {
    // A module's function is shared by all its importers. Only a function that was written for this object
    // belongs to the object alone.
    answerAt(guard.site, (run) => run.key === guard.key);
  }
}
