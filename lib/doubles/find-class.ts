import { ClassyError } from '../common/errors.js';
import type { ClassValue } from '../runtime/slots.js';
import { ambiguityError, explainName, nearestNames } from './diagnosis.js';
import { parseTarget, sitesMeantBy } from './targets.js';

/** The class that a target string means. Of several evaluations, the latest. */
export function findLoadedClass(text: string): ClassValue {
  const target = parseTarget(text);
  const sites = sitesMeantBy(target);
  if (new Set(sites.map((site) => site.file)).size > 1) throw ambiguityError(target, sites);

  const evaluations = sites.flatMap((site) => site.evaluations);
  const record = evaluations.findLast((evaluation) => evaluation.deref())?.deref();
  if (record) return record.value;
  throw (
    (sites.length === 0 ? explainName(target) : undefined) ??
    new ClassyError(
      'CLASSY_UNMATCHED_NAME',
      `No class '${text}' has been loaded. Check the spelling, and load its module first.` +
        nearestNames(target),
    )
  );
}
