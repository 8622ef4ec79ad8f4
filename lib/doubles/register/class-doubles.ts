import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { currentConfig } from '../../config/config.js';
import { watchMembers } from '../diagnostics/unknown-members.js';
import { isBuiltInRecord, nameOf } from '../model/class-records.js';
import { standIns } from '../model/proxies.js';
import { noteProblem, type Registration } from '../model/registration.js';
import { watchName } from '../subjects/class-by-name.js';
import { DoubledClasses, recordOf } from '../subjects/classes.js';
import { builtInNamed } from '../targets/by-value.js';
import { labelOf, parseTarget } from '../targets/target-string.js';
import { newRegistration, register } from './registry.js';

export function registerClass(
  target: string | NewableFunction,
  given: Pick<Registration, 'side' | 'double' | 'options' | 'factory'>,
): void {
  const named = typeof target === 'string' ? (builtInNamed(target, given.side) ?? target) : target;
  const subject = typeof named === 'string' ? parseTarget(named) : recordOf(named, given.side);
  const isName = 'text' in subject;
  const registration = newRegistration({
    ...given,
    isShared: !isName && isBuiltInRecord(subject),
    label: isName ? labelOf(subject) : nameOf(subject),
  });

  register(registration, given.side, isName ? subject.text : subject, (scope) => {
    const classes = new DoubledClasses(registration, scope);
    if (isName) classes.onDefined = watchName(subject, classes);
    else classes.addWithCopies(subject);
  });

  if (standIns.get(given.double)?.realPrototypes.length) {
    const message =
      `The double for ${registration.label} was built while its parent class was doubled, so the ` +
      "parent's constructor and fields have not run. Build it before the earlier double is registered.";
    if (currentConfig().strict)
      noteProblem(registration, new ClassyError('CLASSY_UNBUILT_DOUBLE', message));
    else warn('CLASSY_UNBUILT_DOUBLE', message);
  }
  watchMembers(registration);
}
