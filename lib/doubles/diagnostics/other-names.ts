// Explains why a target string with a correctly spelled name found no function or class.
import Module = require('node:module');
import path = require('node:path');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { isDependency } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import type { ImportSource } from '../../rewrite/import-sources.js';
import type { ModuleSite } from '../../runtime/module-records.js';
import { moduleSites, wrappers } from '../../runtime/modules.js';
import { sitesByName } from '../../runtime/slots.js';
import { readVariable } from '../bindings/kinds.js';
import { guardOf } from '../dispatch/function-calls.js';
import { realOf } from '../model/proxies.js';
import { isStub } from '../model/stubs.js';
import { isInPackageOf } from '../targets/aliases.js';
import { traceExport } from '../targets/exports.js';
import { idOf } from '../targets/importers.js';
import { indexBy } from '../targets/module-index.js';
import { exportNamesOf } from '../targets/module-text.js';
import { type NameTarget, splitTarget, targetFor } from '../targets/target-string.js';
import { exportsOf } from '../targets/values.js';
import { importsInText } from './excluded-importers.js';
import { builtInModule } from '../targets/built-ins.js';

const MAX_CHOICES = 3;

/** Says which string means what the user has named, if one does. */
export function otherNameAdvice(target: NameTarget): string | undefined {
  const { name, text, isBare } = target;
  const [owner = '', ...members] = name.split('.');
  if (!isBare && members.length > 0)
    return `A string names one export. For a member of ${owner}, give '${splitTarget(text)[0]}#${owner}' to registerObjectProxy.`;
  const imported = importedUnder(target)
    .map(([, other]) => other())
    .filter((other) => other !== text);
  const all = isBare ? qualified(name) : target.isPackage ? imported : renamed(target);
  const choices = [...new Set(all)].slice(0, MAX_CHOICES);
  if (choices.length === 0) return undefined;
  const cause = isBare
    ? `A bare name means only what the project declares under that name, so put the module in front`
    : target.isPackage
      ? 'The project imports it from another module of that package, or as a default'
      : `That module exports it under another name`;
  return `${cause}: ${choices.map((each) => `'${each}'`).join(' or ')}.`;
}

/** Explains an unused double: the project may import a different function under the same name. */
export function namesakeOf(target: NameTarget, doubled: ReadonlySet<object>): ClassyError[] {
  for (const [value, other] of importedUnder(target)) {
    const guard = guardOf(value);
    if (typeof value !== 'function' || isStub(value) || doubled.has(guard ?? value)) continue;
    // A function that a helper made from a project's function still calls the project's function.
    if (!target.isPackage && (!guard || wrappers.has(value))) continue;
    const text = other();
    const message =
      `The double for '${target.text}' went unused, and the project imports another function as ${target.name}. ` +
      `For that one, pass the function${text === target.text ? '' : `, or '${text}'`}.`;
    return [new ClassyError('CLASSY_AMBIGUOUS_NAME', message)];
  }
  return [];
}

const importsNamed = indexBy((site) =>
  Object.keys(site.imports).map((local): [string, ModuleSite] => [local, site]),
);

/**
 * Finds the variables with the target's name that import from the target's module or package, each
 * with a target string of its own.
 */
function importedUnder({
  entries,
  isPackage,
  name,
}: NameTarget): [value: unknown, target: () => string][] {
  return importsNamed(name).flatMap((site): [unknown, () => string][] => {
    const source = site.imports[name] as ImportSource;
    const id = idOf(site, source) ?? '';
    if (!site.latest || !(isPackage ? isInPackageOf(entries, id) : entries.includes(id))) return [];
    const value = realOf(readVariable(site.latest.variables, name));
    return [[value, () => importedAs(name, site, name, source).join()]];
  });
}

function qualified(name: string): string[] {
  const { root } = currentConfig();
  const imported = moduleSites.flatMap((site) =>
    Object.entries(site.imports).flatMap(([local, source]) =>
      importedAs(name, site, local, source),
    ),
  );
  const declared = (sitesByName.get(name) ?? []).filter(({ file }) => isDependency(root, file));
  return [
    ...imported,
    ...declared.map((site) => {
      const home = packageOf(site.file)?.name;
      return home ? `${home}#${name}` : targetFor(site, name);
    }),
  ];
}

function importedAs(name: string, site: ModuleSite, local: string, source: ImportSource): string[] {
  const { path: keys } = source;
  const id = idOf(site, source);
  if (id === undefined) return [];
  const targetOf = (key: string, specifier = writtenSpecifier(site, source)): string[] => [
    isPath(specifier) && path.isAbsolute(id) ? targetFor({ file: id }, key) : `${specifier}#${key}`,
  ];
  if (keys.at(-1) === name || local === name) return targetOf(keys.at(-1) ?? 'default');
  const all = Module.isBuiltin(id) ? [builtInModule(id)] : exportsOf(id);
  return all.some((each) => isObject(each) && Object.hasOwn(each, name)) ? targetOf(name) : [];
}

/** Vite has put a path in the place of each specifier by the time that classy sees the file. */
function writtenSpecifier(site: ModuleSite, source: ImportSource): string {
  const isIt = ([specifier]: [string, string]): boolean =>
    idOf(site, { specifier, path: [], how: source.how }) === idOf(site, source);
  return (isPath(source.specifier) && importsInText(site.file).find(isIt)?.[0]) || source.specifier;
}

function renamed({ entries, name, text }: NameTarget): string[] {
  return entries
    .flatMap((file) => exportNamesOf(file))
    .filter((other) => other !== name)
    .filter((other) => traceExport(entries, other).origins.some((origin) => origin.name === name))
    .map((other) => `${splitTarget(text)[0]}#${other}`);
}

/** The specifier by which the project imports another module of a dependency. */
export function otherEntryOf(ids: readonly string[]): string | undefined {
  const files = ids.filter((id) => isDependency(currentConfig().root, id));
  for (const site of files.length > 0 ? moduleSites : []) {
    const source = Object.values(site.imports).find((each) =>
      isInPackageOf(files, idOf(site, each) ?? ''),
    );
    if (source) return writtenSpecifier(site, source);
  }
  return undefined;
}
