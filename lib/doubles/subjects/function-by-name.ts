import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';
import { bypassNote } from '../../hosts/set-up.js';
import { moduleRecord, type ModuleSite, runningFiles } from '../../runtime/module-records.js';
import { moduleSites } from '../../runtime/modules.js';
import { excludedFiles, excludedImporter } from '../diagnostics/excluded-importers.js';
import { ambiguityError, explainFile, notIntercepted } from '../diagnostics/not-intercepted.js';
import { namesakeOf, otherNameAdvice } from '../diagnostics/other-names.js';
import { type GuardedFunction, guardedIn } from '../dispatch/function-calls.js';
import type { Callable } from '../model/descriptors.js';
import { realOf } from '../model/proxies.js';
import { nearestTo } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import { aliasesOf, isInPackageOf } from '../targets/aliases.js';
import { mayReload, noSuchModule, revealModule } from '../targets/dependencies.js';
import { type Probe, type Trace, traceName } from '../targets/exports.js';
import { expectChanges } from '../targets/holders.js';
import { modulesDeclaring } from '../targets/module-index.js';
import { exportNamesOf } from '../targets/module-text.js';
import { commonJsModulesAt } from '../targets/required.js';
import { areInSeveralFiles, parseTarget, splitTarget } from '../targets/target-string.js';
import { exportsOf, memberOf, valuesAt, watchFiles } from '../targets/values.js';
import { CALL, checkFunction, type DoubledFunctions } from './functions.js';

export function watchFunctionName(text: string, functions: DoubledFunctions): void {
  const { registration } = functions;
  const target = parseTarget(text);
  const [specifier] = splitTarget(text);
  const { name, isBare } = target;
  const entries = target.entries;
  if (!isBare && entries.length === 0) throw noSuchModule(specifier);
  for (const problem of entries.map((file) => explainFile(text, file))) if (problem) throw problem;

  let trace: Trace | undefined;
  let probes: readonly Probe[] = [];
  const held = (): unknown[] =>
    probes.flatMap(valuesAt).filter((each) => typeof each === 'function');
  const isShownBy = (file: string): boolean =>
    [['exports', name], ...(name === 'default' ? [['exports']] : [])]
      .flatMap((path) => valuesAt({ file, path }))
      .some((each) => typeof each === 'function');
  const seen = new Set<unknown>();
  const update = (): void => {
    if (target.isPackage) revealModule(specifier, entries);
    const declared = modulesDeclaring(name).flatMap(
      (site) => (target.fits(site.file) && declaredIn(site, name)) || [],
    );
    const sites = declared.map(({ site }) => site);
    if (isBare && areInSeveralFiles(sites)) throw ambiguityError(target, sites);
    if (declared.length === 0 && !isBare) trace ??= traceName(entries, name);
    probes =
      declared.length > 0
        ? declared.map(({ site, key }) => ({ file: site.file, path: [key] }))
        : (trace?.probes ?? []);
    if (target.isPackage) probes = [...probes, ...aliasesOf(entries, name, isShownBy)];
    if (declared.length === 0) for (const { file } of probes) expectChanges(file);
    const values = held();
    for (const each of declared.length > 0 ? declared : guardedAt(trace)) functions.add(each, CALL);
    for (const value of values) {
      seen.add(realOf(value));
      if (isClassSyntax(value)) checkFunction(text, value);
      functions.add(value as Callable, CALL);
      if (declared.length > 0 || name === 'default') continue;
      for (const owner of entries.flatMap(exportsOf) as object[])
        if (realOf(memberOf(owner, name)) === value) functions.addExport(owner, name, value);
    }
    functions.finish();
  };
  update();
  functions.verify();
  const unmatched = (): ClassyError => {
    const known = moduleSites
      .filter((site) => target.fits(site.file))
      .flatMap((site) => site.functions.map(({ key }) => key.replace('exports.', '')));
    const meant = nearestTo(name, [...known, ...entries.flatMap((file) => exportNamesOf(file))]);
    const advice =
      otherNameAdvice(target) ??
      (trace?.origins.length
        ? `The project imported neither that export nor its module before clear().`
        : meant
          ? `Did you mean ${meant}?`
          : 'Check the spelling, that it is at the top level of its file, and that the project loads that. A package has to export it.');
    return new ClassyError(
      'CLASSY_UNMATCHED_NAME',
      `The double for '${text}' matched no function. ${advice}${bypassNote()}`,
    );
  };
  const hasRun = (file: string): boolean =>
    !runningFiles.includes(file) &&
    (commonJsModulesAt(file).length > 0 || moduleRecord(file).sites.length > 0);
  if (
    functions.subjects.size === 0 &&
    !trace?.origins.length &&
    entries.length > 0 &&
    entries.every(hasRun)
  )
    throw unmatched();
  watchFiles(
    registration,
    (file) =>
      target.fits(file) ||
      (target.isPackage && (mayReload(file) || isInPackageOf(entries, file))) ||
      trace?.probes.some((probe) => probe.file === file) === true,
    update,
  );
  registration.reviews.push(() => {
    if (functions.subjects.size === 0)
      return [entries.map((file) => explainFile(text, file)).find(Boolean) ?? unmatched()];
    if (held().every((value) => seen.has(realOf(value)) || isStub(value)))
      return registration.usage.answered.size > 0 ? [] : namesakeOf(target, functions.subjects);
    const reason =
      'the program assigned another function to it after the double was registered, and that one stayed real. Register after the assignment';
    return [notIntercepted(`'${text}'`, reason)];
  });
  if (!target.isPackage) return;
  const excludedEarlier = excludedFiles();
  registration.reviews.push(() => {
    const hasNoGuard = [...functions.subjects].some((each) => typeof each === 'function');
    // Whoever loads CommonJS from now on gets the double.
    const isCommonJs = entries.some((file) => commonJsModulesAt(file).length > 0);
    const files = isCommonJs ? excludedEarlier : excludedFiles();
    return hasNoGuard ? excludedImporter(files, specifier, name) : [];
  });
}

function declaredIn(site: ModuleSite, name: string): GuardedFunction | undefined {
  const key = [`exports.${name}`, name].find((wanted) =>
    site.functions.some((each) => each.key === wanted),
  );
  return key === undefined ? undefined : guardedIn(site, key);
}

export function guardedAt(trace: Trace | undefined): GuardedFunction[] {
  return (trace?.origins ?? []).flatMap(({ file, name }) =>
    moduleRecord(file).sites.flatMap((site) => declaredIn(site, name) ?? []),
  );
}
