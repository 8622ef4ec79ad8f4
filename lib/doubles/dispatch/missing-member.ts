import { ClassyError } from '../../common/errors.js';
import { describeMember } from '../../common/naming.js';
import type { Key } from '../../runtime/slots.js';
import type { Registration } from '../model/registration.js';
import { nearestTo } from '../model/spelling.js';
import { callers } from './callers.js';
import { isInOriginal } from './original.js';

export function missingMember(registration: Registration, key: Key): ClassyError {
  const { label, side, factory } = registration;
  const name = String(key);
  if (registration.member !== undefined) {
    const message = `${name} was called, but the double for ${label} has no ${name} to answer it. Add one to the double.`;
    return new ClassyError('CLASSY_MISSING_MEMBER', message);
  }
  const maker = registration.constructorStub ? 'double of its constructor' : 'factory';
  const fault = factory
    ? `the instance was built before the ${maker} was registered, and has no double. Register that earlier, or use registerProxy.`
    : `the ${side === 'static' ? 'static ' : ''}double for ${label} has no ${name} to answer it. ${adviceFor(registration, name)}`;
  return new ClassyError(
    'CLASSY_MISSING_MEMBER',
    `${describeMember(label, key)} was used, but ${fault}`,
  );
}

/** What a library's real code does is unknown here, and is often a request, so it is never advised. */
function adviceFor({ classes, double, depth }: Registration, name: string): string {
  if (isInOriginal())
    return 'The real code that callOriginal() ran needs it. Only a partial double leaves the rest real.';
  const misspelt = nearestTo(name, Object.keys(double));
  if (misspelt) return `It has ${misspelt}: is that misspelt?`;
  if (!depth && classes.size > 0 && [...classes].every(({ site }) => site.lines)) {
    return `Add one to the double. With { partial: true } the real ${name} would run, side effects and all.`;
  }
  const { library } = callers()[0] ?? {};
  return library
    ? `The call came from ${library}. Double what your code calls there, or add ${name}.`
    : 'Add one to the double.';
}
