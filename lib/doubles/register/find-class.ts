import { ClassyError } from '../../common/errors.js';
import { isDropped } from '../../runtime/require-cache.js';
import type { ClassRecord, Site } from '../../runtime/slots.js';
import { ambiguityError, explainName, nearestNames } from '../diagnostics/not-intercepted.js';
import { otherNameAdvice } from '../diagnostics/other-names.js';
import { evaluationsOf } from '../model/class-records.js';
import { meaningOf } from '../subjects/class-by-name.js';
import { isOtherBuildOf } from '../targets/other-builds.js';
import { parseTarget } from '../targets/target-string.js';

/** The class that a target string means. Of several evaluations, the latest. */
export function findLoadedClass(text: string): ClassRecord {
  const target = parseTarget(text);
  const meant = meaningOf(target);
  const sites = meant.filter((each): each is Site => !('site' in each));
  const all = meant.flatMap((each) => ('site' in each ? each : evaluationsOf(each)));
  const current = all.filter(({ site }) => !isDropped(site.file));
  const found = current.length > 0 ? current : all.slice(-1);
  const [record] = found.slice(-1);
  const isOne = ({ site }: ClassRecord): boolean =>
    site.file === record?.site.file || (!!record && isOtherBuildOf(record, site));
  if (!found.every(isOne)) throw ambiguityError(target, sites);
  if (record) return record;
  throw (
    (meant.length === 0 ? explainName(target) : undefined) ??
    new ClassyError(
      'CLASSY_UNMATCHED_NAME',
      `No class '${text}' has been loaded. ` +
        (otherNameAdvice(target) ??
          `Check the spelling, and load its module first.${nearestNames(target)}`),
    )
  );
}
