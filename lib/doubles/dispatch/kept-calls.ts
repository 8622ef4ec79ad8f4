// Decides whether the replacement answers when a replaced module's real code starts. It answers only a call
// through a reference that the program has kept. The module's own calls stay real, and so do calls from code
// that got the function by another way.
import { passesOn } from '../../hosts/node/frames.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { isObject } from '../../common/checks.js';
import { records } from '../../runtime/slots.js';
import { isInstance, unrouted } from '../model/members.js';
import { passedBy } from '../targets/module-text.js';
import { peek } from '../targets/peek.js';
import { plainValuesAt } from '../targets/values.js';
import { askedFor, type Replacement } from '../model/replacement.js';
import { hasOwnReference, routeOf, valuesAlong } from '../targets/recorded-uses.js';
import {
  type Caller,
  callers,
  isCalledFromPackageOf,
  isForTheProgram,
  isOfProject,
} from './callers.js';
import { identityOf } from './function-calls.js';
import { isInDouble, isInOriginal } from './original.js';

export interface KeptCode {
  /** The function or the class. If the program kept it as a member of an object, that object too. */
  readonly values: readonly object[];
  /** Calls from these files are the module's own calls. */
  readonly homes: readonly string[];
  /** Whether the code is the project's own. */
  readonly isProjects: boolean;
}

/**
 * `reached` has the replaced module and the modules that re-export from it. `skipped` is how many
 * constructors are part of this call.
 */
export function isKeptCall(
  code: KeptCode,
  replacement: Replacement,
  reached: ReadonlySet<string>,
  skipped = 0,
): boolean {
  const { values, homes, isProjects } = code;
  if (isInOriginal()) return false;
  const isPartOfCall = (each: Caller, at: number): boolean =>
    at < skipped && each.isConstructor && homes.includes(each.file);
  const stack = callers().filter(
    (each, at) => !each.isAsync && !passesOn(each.file) && !isPartOfCall(each, at),
  );
  const [direct] = stack;
  const isWhole = values.length === 1;
  // The caller is a timer, an event or a promise. A call of an object's member is then that object's own
  // background work.
  if (!direct) return isWhole;
  if (isOfProject(direct)) {
    if (replacement.registrars.has(direct.file))
      return (
        !isInDouble() &&
        !homes.some((id) => askedFor.has(moduleRecord(id))) &&
        !values.some((value) => askedFor.has(value) || hasOwnReference(direct.file, value))
      );
    return !homes.includes(direct.file) && !importsByAnotherWay(direct.file, values, reached);
  }
  if (isProjects) {
    const file = stack.find(isOfProject)?.file ?? '';
    return !homes.includes(file) || !unrouted(() => mayHaveHandedOver(file, values));
  }
  const isBuiltIn = homes.some((id) => id.startsWith('node:'));
  return isWhole && (isBuiltIn ? isForTheProgram() : !isCalledFromPackageOf(homes));
}

/**
 * Whether the code's own module can have passed the code to the calling library. A middleware's `next()` runs
 * what another module has registered.
 */
function mayHaveHandedOver(file: string, values: readonly object[]): boolean {
  // A parent class in a library calls methods that nobody has passed to it.
  if (values.some((value) => records.static.has(value) || isInstance(value))) return true;
  const [, owner] = values;
  return passedBy(file).some((reference) => {
    const path = reference.split('.');
    const found =
      path[0] === 'this' ? [owner && peek(owner, path[1] ?? '')] : plainValuesAt({ file, path });
    return found.some((value) => isObject(value) && values.includes(identityOf(value)));
  });
}

/** For example, a barrel is replaced and the caller imports the file behind the barrel. */
function importsByAnotherWay(
  file: string,
  values: readonly object[],
  reached: ReadonlySet<string>,
): boolean {
  const uses = moduleRecord(file).sites.flatMap((site) => [...site.reached.values()]);
  return unrouted(() =>
    uses.some((use) => {
      const id = routeOf(use)?.id;
      return (
        id !== undefined &&
        !reached.has(id) &&
        valuesAlong(use).some((each) => values.includes(identityOf(each) as object))
      );
    }),
  );
}
