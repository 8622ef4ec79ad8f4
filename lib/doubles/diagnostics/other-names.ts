// For a target string that matched nothing although its name is spelled right.
import Module = require('node:module');
import path = require('node:path');
import { isObject } from '../../common/checks.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { isDependency } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import type { Source } from '../../rewrite/import-sources.js';
import { type ModuleSite, moduleSites } from '../../runtime/modules.js';
import { sitesByName } from '../../runtime/slots.js';
import { isInPackageOf } from '../targets/aliases.js';
import { traceExport } from '../targets/exports.js';
import { exportNamesOf } from '../targets/module-text.js';
import { idOf } from '../targets/importers.js';
import { type NameTarget, splitTarget, targetFor } from '../targets/target-string.js';
import { exportsOf } from '../targets/values.js';
import { importsInText } from './excluded-importers.js';

const MAX_CHOICES = 3;

/** Says which string means what the user has named, if one does. */
export function otherNameAdvice(target: NameTarget): string | undefined {
  const { name, text, isBare } = target;
  const [owner = '', ...members] = name.split('.');
  if (!isBare && members.length > 0)
    return `A string names one export. For a member of ${owner}, give '${splitTarget(text)[0]}#${owner}' to registerObjectProxy.`;
  const choices = [...new Set(isBare ? qualified(name) : renamed(target))].slice(0, MAX_CHOICES);
  if (choices.length === 0) return undefined;
  const cause = isBare
    ? `A bare name means only what the project declares under that name, so put the module in front`
    : `That module exports it under another name`;
  return `${cause}: ${choices.map((each) => `'${each}'`).join(' or ')}.`;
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

function importedAs(name: string, site: ModuleSite, local: string, source: Source): string[] {
  const [, keys] = source;
  const id = idOf(site, source);
  if (id === undefined) return [];
  const targetOf = (key: string, specifier = writtenSpecifier(site, source)): string[] => [
    isPath(specifier) && path.isAbsolute(id) ? targetFor({ file: id }, key) : `${specifier}#${key}`,
  ];
  if (keys.at(-1) === name || local === name) return targetOf(keys.at(-1) ?? 'default');
  const all = Module.isBuiltin(id) ? [process.getBuiltinModule(id)] : exportsOf(id);
  return all.some((each) => isObject(each) && Object.hasOwn(each, name)) ? targetOf(name) : [];
}

/** Vite has put a path in the place of each specifier by the time that classy sees the file. */
function writtenSpecifier(site: ModuleSite, source: Source): string {
  const isIt = ([specifier]: [string, string]): boolean =>
    idOf(site, [specifier, [], source[2]]) === idOf(site, source);
  return importsInText(site.file).find(isIt)?.[0] ?? source[0];
}

function renamed({ entries, name, text, isPackage }: NameTarget): string[] {
  // Each export is traced, and a package can have thousands.
  if (isPackage) return [];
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
