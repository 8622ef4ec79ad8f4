import path = require('node:path');
import { aPath, check } from '../../common/checks.js';
import { isFile } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import {
  asInstalled,
  installedFolder,
  realPathFrom,
  splitSpecifier,
} from '../../config/packages.js';
import { fileOf, isDependency } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { resolveModule } from '../../hosts/resolve.js';
import type { Named } from '../../runtime/filter.js';
import { isDropped } from '../../runtime/require-cache.js';
import { type Site, sitesByName } from '../../runtime/slots.js';
import { callers } from '../dispatch/callers.js';
import { passesFilter } from '../model/scopes.js';
import type { ClassLocator } from '../model/types.js';
import type { Trace } from './exports.js';

/** A target string, taken apart. */
export interface NameTarget {
  readonly text: string;
  readonly name: string;
  /** A bare name must fit a single file. */
  readonly isBare: boolean;
  readonly isPackage?: boolean;
  /** The file meant, where the target names one that exists. */
  readonly file?: string;
  readonly fits: (file: string) => boolean;
  /** The modules whose exports the target may mean. A package has one for each format. */
  readonly entries: readonly string[];
  /** Where that export comes from, once it has been asked for. */
  exported?: Trace;
}

let locator: ClassLocator | undefined;

export function setLocator(next: ClassLocator | undefined): void {
  locator = next;
}

/** The module that a target string names, which is empty for a bare name, and the name. */
export function splitTarget(text: string): [specifier: string, name: string] {
  const split = text.lastIndexOf('#');
  return [text.slice(0, Math.max(split, 0)), text.slice(split + 1)];
}

export function parseTarget(text: string): NameTarget {
  const { root } = currentConfig();
  const [specifier, name] = splitTarget(text);
  const where = specifier || locate(name);
  if (where === undefined) {
    return {
      text,
      name,
      isBare: true,
      fits: (file) => !isDependency(root, file),
      entries: [],
    };
  }

  const spelled = fileOf(where);
  const local = realPathFrom(root, spelled);
  const isLocal = isPath(spelled) || isFile(local);
  const asSpelled = isLocal && !isPath(spelled) ? [] : filesFor(spelled, root);
  const entries = isLocal && asSpelled.length === 0 ? filesFor(local, root) : asSpelled;
  const fitsPath = isLocal ? isModule(local) : inPackage(root, spelled);
  // An alias, a mapping or `imports` can lead away from what the string spells.
  const home = isLocal ? undefined : installedFolder(splitSpecifier(spelled).name, root);
  const isSpelled = (file: string): boolean =>
    home ? file.startsWith(home + path.sep) : fitsPath(file);
  const isMapped = entries.length > 0 && !entries.some(isSpelled);
  return {
    text,
    name,
    isBare: false,
    isPackage: isMapped ? entries.some((file) => isDependency(root, file)) : !isLocal,
    file: isMapped ? entries[0] : isFile(local) ? local : undefined,
    fits: (file) => entries.includes(file) || (!isMapped && fitsPath(file)),
    entries,
  };
}

/**
 * Returns one file for each module format. A package that the root cannot see is looked for from the
 * calling file.
 */
function filesFor(specifier: string, root: string): string[] {
  const from = (parent: string): string[] =>
    (['require', 'import'] as const).flatMap((how) => resolveModule(specifier, parent, how) ?? []);
  const files = from(path.join(root, 'package.json'));
  const caller =
    files.length === 0 && !isPath(specifier) && callers().find((each) => !each.isNode)?.file;
  return [...new Set(caller && path.isAbsolute(caller) ? from(caller) : files)];
}

export function labelOf({ name, text }: NameTarget): string {
  return name === 'default' ? text : name;
}

export function isMeant(target: NameTarget, site: Site): boolean {
  return site.names.includes(target.name) && target.fits(site.file) && passesFilter(site);
}

export function sitesMeantBy(target: NameTarget): Site[] {
  return sitesByName.get(target.name)?.filter((site) => isMeant(target, site)) ?? [];
}

/**
 * A file that was dropped from `require.cache` does not count here. It is doubled too, since it may still be in
 * use.
 */
export function areInSeveralFiles(sites: readonly Pick<Named, 'file'>[]): boolean {
  return new Set(sites.flatMap(({ file }) => (isDropped(file) ? [] : file))).size > 1;
}

/** The string that targets a class in one file. */
export function targetFor({ file }: Pick<Named, 'file'>, name: string): string {
  const relative = asInstalled(currentConfig().root, file);
  const inPackage = /.*node_modules\/(.+)/s.exec(relative)?.[1];
  return `${inPackage ?? (relative.startsWith('../') ? relative : `./${relative}`)}#${name}`;
}

function locate(name: string): string | undefined {
  const file = locator?.(name) ?? undefined;
  if (file !== undefined) check(`The locator's answer for ${name}`, file, aPath);
  return file;
}

/** As with `require`, the extension and a final `index` may be left out. */
function isModule(wanted: string): (file: string) => boolean {
  return (file) =>
    file.startsWith(wanted) && /^(([/\\]index)?\.\w+)?$/.test(file.slice(wanted.length));
}

function inPackage(root: string, specifier: string): (file: string) => boolean {
  const { name, subpath } = splitSpecifier(specifier);
  const installed = installedFolder(name, root);
  const home = installed && installed + path.sep;
  const marker = path.join(path.sep, 'node_modules', name, path.sep);

  return (file) => {
    const at = file.lastIndexOf(marker);
    const dir = at >= 0 ? file.slice(0, at + marker.length) : home;
    if (!dir || !file.startsWith(dir) || isDependency(dir, file)) return false;
    return subpath === undefined || isModule(path.join(dir, subpath))(file);
  };
}
