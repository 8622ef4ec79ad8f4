import { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { isClassSyntax, sourceOf } from '../../common/function-text.js';
import { currentConfig } from '../../config/config.js';
import { isExcluded } from '../../config/file-patterns.js';
import { packageOf } from '../../config/packages.js';
import { fromRoot, isOwnCode, isProjectFile } from '../../config/paths.js';
import { currentHost, skippedModules } from '../../hosts/current-host.js';
import { bypassNote, earlyAdvice, missingSetUp, unseenCause } from '../../hosts/set-up.js';
import { guessClasses } from '../../rewrite/guess.js';
import { type ModuleRecord, moduleRecord, type Skip } from '../../runtime/module-records.js';
import { type Site, sitesByName } from '../../runtime/slots.js';
import { passesFilter } from '../model/scopes.js';
import { nearestTo } from '../model/spelling.js';
import { isBuiltIn } from '../targets/built-ins.js';
import { type NameTarget, targetFor } from '../targets/target-string.js';
import { exportsOf } from '../targets/values.js';

const MAX_CHOICES = 4;
const namesInSkippedFile = new WeakMap<Skip, ReadonlySet<string>>();

export function notIntercepted(label: string, cause: string): ClassyError {
  return new ClassyError('CLASSY_NOT_INTERCEPTED', `Cannot double ${label}: ${cause}.`);
}

export function filteredError(label: string, file: string): ClassyError {
  return skipError(label, file, { cause: 'filtered', names: [] });
}

function skipError(label: string, file: string, skip: Skip): ClassyError {
  const where = fromRoot(currentConfig().root, file);
  const causes = {
    early: `${where} was loaded before the hook. ${earlyAdvice()}`,
    excluded: `${where} is excluded by the include or exclude globs. Change them under "classy" in package.json, or in init()`,
    filtered: `it is filtered out, in ${where}. Have the function given to setClassFilter return true for it, from before the file loads`,
    unparsable: `${where} is unparsable and was loaded unchanged (${'detail' in skip ? skip.detail : ''}). Move it to a file without that problem`,
  };
  return notIntercepted(label, causes[skip.cause]);
}

/** Says why a class has no record. */
export function explainClass(value: NewableFunction): ClassyError {
  const label = value.name || 'an anonymous class';
  const text = sourceOf(value);
  if (/\{\s*\[native code\]\s*\}$/.test(text) || isBuiltIn(value)) {
    return notIntercepted(
      label,
      'it is built in (or a bound function), so classy has no source to rewrite. Double a class that wraps or extends it, or give a function such as Date.now to registerFunctionProxy',
    );
  }
  const missing = missingSetUp();
  if (missing) return notIntercepted(label, missing);

  const skips = [...skippedModules()].filter((record) => namesIn(record).has(value.name));
  // Another hook may have changed the text, in which case the name has to do.
  const found = skips.find(({ id }) => readText(id).includes(text)) ?? skips[0];
  if (found) return skipError(label, found.id, found.skip as Skip);
  const { root } = currentConfig();
  const home = currentHost()
    .loadedFiles()
    .find((file) => readText(file).includes(text));
  const unseen = unseenCause(
    home && !isProjectFile(root, home) ? packageOf(home)?.name : undefined,
  );
  const looksLikeClass = Reflect.ownKeys(Object(value.prototype) as object).length > 1;
  if (isClassSyntax(value) || (looksLikeClass && currentHost().leftOutCause()))
    return notIntercepted(label, unseen);
  return notIntercepted(
    label,
    `it is a plain function, which is for registerFunctionProxy, or a constructor in a form that classy does not recognise (see docs/function-classes.md). If it is neither, ${unseen}`,
  );
}

/** Says why a name that fits no intercepted class never will, where that can be known. */
export function explainName(target: NameTarget): ClassyError | undefined {
  const { name, file } = target;
  const missing = missingSetUp(target.isPackage);
  if (missing) return notIntercepted(name, missing);
  const filtered = sitesByName.get(name)?.find((site) => target.fits(site.file));
  if (filtered) return filteredError(name, filtered.file);

  const origins = target.exported?.origins ?? [];
  for (const record of skippedModules()) {
    const names = origins.flatMap((origin) => (origin.file === record.id ? origin.name : []));
    if (target.fits(record.id)) names.push(name);
    if (names.some((each) => namesIn(record).has(each)))
      return skipError(name, record.id, record.skip as Skip);
  }
  if (file === undefined) return undefined;
  if (isExcluded(currentConfig(), file)) return skipError(name, file, { cause: 'excluded' });
  return passesFilter({ file, names: [name] }) ? undefined : filteredError(name, file);
}

export function ambiguityError(
  { name }: NameTarget,
  sites: Iterable<Pick<Site, 'file'>>,
): ClassyError {
  const choices = [...new Set([...sites].map((site) => `'${targetFor(site, name)}'`))];
  const more =
    choices.length > MAX_CHOICES
      ? ` and ${choices.length - MAX_CHOICES} more that \`classy list\` shows`
      : '';
  return new ClassyError(
    'CLASSY_AMBIGUOUS_NAME',
    `The name ${name} is declared in several files. Use one of ${choices.slice(0, MAX_CHOICES).join(', ')}${more}, ` +
      'or settle it with setClassLocator.',
  );
}

/** A sentence to add to a message, or nothing. */
export function nearestNames(target: NameTarget): string {
  const { distance } = require('fastest-levenshtein') as typeof import('fastest-levenshtein');
  const nearest = [...sitesByName]
    .flatMap(([name, sites]) => {
      // A class with exactly that name is worth a mention, in whichever file.
      const worthNaming = sites.filter((site) => name === target.name || target.fits(site.file));
      const gap = distance(name.toLowerCase(), target.name.toLowerCase());
      return worthNaming.map((site) => ({ text: targetFor(site, name), gap }));
    })
    .sort((a, b) => a.gap - b.gap);
  const exported = nearestTo(
    target.name,
    target.entries.flatMap(exportsOf).flatMap((each) => Object.keys(each as object)),
  );
  if (exported)
    nearest.unshift({ text: target.text.slice(0, -target.name.length) + exported, gap: 0 });
  const names = [...new Set(nearest.map(({ text }) => `'${text}'`))].slice(0, 3);
  const unseen =
    target.isPackage && currentHost().leftOutCause(packageOf(target.entries[0] ?? '')?.name);
  const untransformed = unseen ? ` It may be that ${unseen}.` : '';
  return (
    untransformed +
    bypassNote() +
    (names.length > 0 ? ` The nearest known names: ${names.join(', ')}.` : '')
  );
}

function namesIn({ id: file, skip }: ModuleRecord): ReadonlySet<string> {
  if (!skip) return new Set();
  if (skip.cause === 'filtered') return new Set(skip.names);
  let names = namesInSkippedFile.get(skip);
  if (!names) {
    const found = guessClasses(readText(file)).flatMap((guess) => guess.names);
    // The class of a default export may have no name at all.
    names = new Set(found.includes('default') ? [...found, ''] : found);
    namesInSkippedFile.set(skip, names);
  }
  return names;
}

/** Says why a file has no guards, where that is known. */
export function explainFile(label: string, file: string): ClassyError | undefined {
  const missing = missingSetUp();
  if (missing) return notIntercepted(label, missing);
  const record = moduleRecord(file);
  const skip = isExcluded(currentConfig(), file)
    ? ({ cause: 'excluded' } as const)
    : skippedModules().has(record) && record.skip;
  if (!isProjectFile(currentConfig().root, file)) return undefined;
  if (skip && skip.cause !== 'filtered') return skipError(label, file, skip);
  return isBypassed(file) ? notIntercepted(label, unseenCause()) : undefined;
}

/** Whether a file has been required with no hook seeing it, as when a tool compiles by itself. */
export function isBypassed(file: string): boolean {
  return currentHost().hasRequired(file) && isUnseen(file);
}

/** Only meaningful for a file that has already run. */
export function isUnseen(file: string): boolean {
  if (!/\.[cm]?[jt]sx?$/.test(file)) return false;
  const { isCompiled, shown, standIn, sites } = moduleRecord(file);
  return !(isCompiled ?? shown ?? standIn) && !isOwnCode(file) && sites.length === 0;
}
