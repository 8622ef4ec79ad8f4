import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import { readText } from '../common/files.js';

export interface Manifest {
  readonly name?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly dependencies?: Record<string, string>;
  readonly optionalDependencies?: Record<string, string>;
}

export interface Package {
  readonly dir: string;
  readonly name: string;
}

const manifests = new Map<string, Manifest>();
const packages = new Map<string, Package | undefined>();

/** Empty where there is none or it is broken, which Node reports when it loads a file beside it. */
export function manifestIn(dir: string): Manifest {
  let manifest = manifests.get(dir);
  if (!manifest) {
    try {
      manifest = Object(
        JSON.parse(readText(path.join(dir, 'package.json')).replace(/^\uFEFF/, '')),
      ) as Manifest;
    } catch {
      manifest = {};
    }
    manifests.set(dir, manifest);
  }
  return manifest;
}

/** The package around a file or folder. A package.json with no name only marks a folder's format. */
export function packageOf(place: string): Package | undefined {
  const dir = path.dirname(place);
  if (dir === place) return undefined;
  if (!packages.has(dir)) {
    const installedAs = /node_modules[/\\]((?:@[^/\\]+[/\\])?[^@/\\][^/\\]*)$/.exec(dir)?.[1];
    const name = manifestIn(dir).name ?? installedAs;
    packages.set(dir, name ? { dir, name } : packageOf(dir));
  }
  return packages.get(dir);
}

export function splitSpecifier(specifier: string): { name: string; subpath?: string } {
  const [, name = '', subpath] = /^((?:@[^/]+\/)?[^/]+)(?:\/(.+))?$/s.exec(specifier) ?? [];
  return { name, subpath };
}

/** The real folder of a package as seen from `dir`. That of a linked one is outside node_modules. */
export function installedFolder(name: string, dir: string): string | undefined {
  const found = Module.createRequire(path.join(dir, 'package.json'))
    .resolve.paths(`${name}/`)
    ?.map((modules) => path.join(modules, name))
    .find((folder) => fs.existsSync(folder));
  return found && fs.realpathSync(found);
}

const families = new Map<string, Set<string>>();

/** The names of a package and of all that it depends on. */
export function familyOf(home: Package): Set<string> {
  let family = families.get(home.dir);
  if (!family) {
    family = new Set([home.name]);
    const folders = new Set([home.dir]);
    for (const dir of folders) {
      const { dependencies, optionalDependencies } = manifestIn(dir);
      for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
        if (!family.has(name)) folders.add(installedFolder(name, dir) ?? dir);
        family.add(name);
      }
    }
    families.set(home.dir, family);
  }
  return family;
}
