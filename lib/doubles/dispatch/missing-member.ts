import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { Key } from '../../runtime/slots.js';
import { madeFromCode } from '../model/generated.js';
import type { Registration } from '../model/registration.js';
import { nearestTo } from '../model/spelling.js';
import { callers } from './callers.js';
import { isInOriginal } from './original.js';
import { mustReachTest } from './unseen-errors.js';

export function missingMember(registration: Registration, key: Key): ClassyError {
  const misspelt = nearestTo(String(key), Object.keys(registration.double));
  const error = new ClassyError('CLASSY_MISSING_MEMBER', messageFor(registration, key, misspelt));
  return mustReachTest(registration, error, misspelt !== undefined);
}

function messageFor(registration: Registration, key: Key, misspelt: string | undefined): string {
  const { label, side, factory } = registration;
  const name = String(key);
  if (registration.member !== undefined)
    return `${name} was called, but the double for ${label} has no ${name} to answer it. Add one to the double.`;
  const maker = registration.constructorStub ? 'double of its constructor' : 'factory';
  const advice = misspelt ? `It has ${misspelt}: is that misspelt?` : adviceFor(registration, name);
  const fault = factory
    ? `the instance was built before the ${maker} was registered, and has no double. Register that earlier, or use registerProxy.`
    : `the ${side === 'static' ? 'static ' : ''}double for ${label} has no ${name} to answer it. ${advice}`;
  return `${describeMember(label, key)} was used, but ${fault}`;
}

/** Never advises running a library's real code, since that code is unknown here and often sends a request. */
function adviceFor({ classes, double, depth, outermost }: Registration, name: string): string {
  if (isInOriginal())
    return 'The real code that callOriginal() ran needs it. Only a partial double leaves the rest real.';
  const fromCode = madeFromCode.get(outermost ?? double);
  if (fromCode) return fromCode.advice;
  if (!depth && classes.size > 0 && [...classes].every(({ site }) => site.lines)) {
    return `Add one to the double. With { partial: true } the real ${name} would run, side effects and all.`;
  }
  const { library } = callers()[0] ?? {};
  return library
    ? `The call came from ${library}. Double what your code calls there, or add ${name}.`
    : 'Add one to the double.';
}
