import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import url = require('node:url');
import { aPath, check } from '../common/checks.js';
import { currentConfig } from '../config/config.js';
import { fromRoot, isDependency } from '../config/paths.js';
import { type Named, passesFilter } from '../runtime/filter.js';
import { type Site, sitesByName } from '../runtime/slots.js';
import type { ClassLocator } from './types.js';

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
}

let locator: ClassLocator | undefined;

export function setLocator(next: ClassLocator | undefined): void {
  locator = next;
}

export function parseTarget(text: string): NameTarget {
  const { root } = currentConfig();
  const split = text.lastIndexOf('#');
  const name = text.slice(split + 1);
  const where = split < 0 ? locate(name) : text.slice(0, split);
  if (where === undefined) {
    return { text, name, isBare: true, fits: (file) => !isDependency(root, file) };
  }

  const spelled = where.startsWith('file:') ? url.fileURLToPath(where) : where;
  const local = path.resolve(root, spelled);
  const isPath = /^\.\.?([/\\]|$)/.test(spelled) || path.isAbsolute(spelled);
  if (!isPath && !isFile(local)) {
    return { text, name, isBare: false, isPackage: true, fits: inPackage(root, spelled) };
  }
  const file = isFile(local) ? realPath(local) : undefined;
  return { text, name, isBare: false, file, fits: isModule(realPath(local)) };
}

export function isMeant(target: NameTarget, site: Site): boolean {
  return site.names.includes(target.name) && target.fits(site.file) && passesFilter(site);
}

export function sitesMeantBy(target: NameTarget): Site[] {
  return sitesByName.get(target.name)?.filter((site) => isMeant(target, site)) ?? [];
}

/** The string that targets a class in one file. */
export function targetFor({ file }: Pick<Named, 'file'>, name: string): string {
  const relative = fromRoot(currentConfig().root, file);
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
  const [, name = '', subpath] = /^((?:@[^/]+\/)?[^/]+)(?:\/(.+))?$/s.exec(specifier) ?? [];
  // A linked or workspace package really lives outside node_modules.
  const installed = Module.createRequire(path.join(root, 'package.json'))
    .resolve.paths(`${name}/`)
    ?.map((dir) => path.join(dir, name))
    .find((dir) => fs.existsSync(dir));
  const home = installed && realPath(installed) + path.sep;
  const marker = path.join(path.sep, 'node_modules', name, path.sep);

  return (file) => {
    const at = file.lastIndexOf(marker);
    const dir = at >= 0 ? file.slice(0, at + marker.length) : home;
    if (!dir || !file.startsWith(dir) || isDependency(dir, file)) return false;
    return subpath === undefined || isModule(path.join(dir, subpath))(file);
  };
}

function isFile(file: string): boolean {
  return fs.existsSync(file) && fs.statSync(file).isFile();
}

function realPath(file: string): string {
  if (fs.existsSync(file)) return fs.realpathSync(file);
  const dir = path.dirname(file);
  return dir === file ? file : path.join(realPath(dir), path.basename(file));
}
