import { ClassyError } from '../../common/errors.js';
import { type ClassRecord, type Site, sitesByName } from '../../runtime/slots.js';
import { ambiguityError, explainName, nearestNames } from '../diagnostics/not-intercepted.js';
import { evaluationsOf, nameOf } from '../model/class-records.js';
import { chainOf } from '../model/members.js';
import { notThrowing, type Registration } from '../model/registration.js';
import { passesFilter } from '../model/scopes.js';
import { classBehind } from '../targets/by-value.js';
import {
  areInSeveralFiles,
  isMeant,
  type NameTarget,
  sitesMeantBy,
  targetFor,
} from '../targets/target-string.js';
import { valuesAt, watchFiles } from '../targets/values.js';
import type { DoubledClasses } from './classes.js';

/**
 * Keeps `classes` at what a target string means, as modules load. Returns the step to take for each
 * class that is defined.
 */
export function watchName(
  target: NameTarget,
  classes: DoubledClasses,
): (record: ClassRecord) => void {
  const { registration } = classes;
  const first = meaningOf(target);
  if (isAmbiguous(target, first)) throw ambiguityError(target, sitesMeantBy(target));
  const refusal = first.length === 0 && explainName(target);
  if (refusal) throw refusal;
  for (const meant of first) classes.add(meant);

  function update(fresh?: ClassRecord): void {
    const now = meaningOf(target);
    if (isAmbiguous(target, now))
      registration.ambiguity = ambiguityError(target, sitesMeantBy(target));
    if ([...classes.meant].some((meant) => !now.includes(meant))) {
      classes.drop();
      registration.classes.clear();
    }
    for (const meant of now) notThrowing(registration, () => classes.add(meant, fresh));
  }

  const isProbed = (file: string): boolean =>
    target.exported?.probes.some((probe) => probe.file === file) === true;
  if (target.exported) watchFiles(registration, isProbed, update);
  registration.reviews.push(() => review(target, registration));
  return (record) => {
    const { site } = record;
    const isOrigin = target.exported?.origins.some(({ file }) => file === site.file);
    if (!classes.meant.has(site) && (isOrigin || isMeant(target, site))) update(record);
  };
}

/**
 * A class that is declared with the name wins over an export of that name. `default` is the exception: many
 * files of a package have a default export, and only the entry's is the package's.
 */
export function meaningOf(target: NameTarget): (ClassRecord | Site)[] {
  const declared = sitesMeantBy(target);
  const isPackageDefault = target.isPackage && target.name === 'default';
  if (target.isBare || (declared.length > 0 && !isPackageDefault)) return declared;
  const exported = exportedClasses(target);
  return exported.length > 0 || target.exported?.origins.length ? exported : declared;
}

function exportedClasses(target: NameTarget): (ClassRecord | Site)[] {
  const { traceExport } =
    require('../targets/exports.js') as typeof import('../targets/exports.js');
  const { origins, probes } = (target.exported ??= traceExport(target.entries, target.name));
  const sites = origins.flatMap(
    ({ file, name }) => sitesByName.get(name)?.filter((site) => site.file === file) ?? [],
  );
  const made = [...new Set(probes.flatMap(valuesAt).flatMap((value) => classBehind(value) ?? []))];
  return [
    ...sites.filter((site) => passesFilter(site)),
    ...made.filter(({ site }) => !sites.includes(site) && passesFilter(site)),
  ];
}

function isAmbiguous(target: NameTarget, meant: readonly (ClassRecord | Site)[]): boolean {
  return target.isBare && areInSeveralFiles(meant as Site[]);
}

function review(target: NameTarget, { ambiguity, classes, usage }: Registration): ClassyError[] {
  if (ambiguity) return [ambiguity];
  if (classes.size > 0) return usage.answered.size > 0 ? [] : overshadowed(target, classes);
  const { otherNameAdvice } =
    require('../diagnostics/other-names.js') as typeof import('../diagnostics/other-names.js');
  const advice =
    otherNameAdvice(target) ??
    `${target.isBare ? `A dependency's class needs the package's name in front, as in 'package#${target.name}'. Otherwise check` : 'Check'} ` +
      `the spelling, and that the class loads, after the hook, before clear().${nearestNames(target)}`;
  const unmatched = `The double for '${target.text}' matched no class. ${advice}`;
  return [explainName(target) ?? new ClassyError('CLASSY_UNMATCHED_NAME', unmatched)];
}

/** The string took a class of that name, where the user may have meant the export. */
function overshadowed(target: NameTarget, doubled: ReadonlySet<ClassRecord>): ClassyError[] {
  if (!target.isPackage) return [];
  const exported = exportedClasses(target).flatMap((meant) =>
    'site' in meant ? meant : evaluationsOf(meant),
  );
  const isCovered = ({ value }: ClassRecord): boolean =>
    [...doubled].some((record) => chainOf(value.prototype).includes(record.value.prototype));
  const [other] = exported;
  if (!other || exported.some(isCovered)) return [];
  const message =
    `The double for '${target.text}' went unused. That string means the package's own class ` +
    `${target.name}, and it exports another under that name. For that one, pass the class, or ` +
    `'${targetFor(other.site, nameOf(other))}'.`;
  return [new ClassyError('CLASSY_AMBIGUOUS_NAME', message)];
}
