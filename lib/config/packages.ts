import Module = require('node:module');
import path = require('node:path');
import { exists, readText } from '../common/files.js';
import { fromRoot, isDependency, isProjectFile, plugAndPlayAt, realPath } from './paths.js';

export interface Manifest {
  readonly name?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly bin?: string | Record<string, string>;
  readonly scripts?: Record<string, string>;
  readonly packageManager?: string;
  readonly devDependencies?: Record<string, string>;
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
      const file = path.join(dir, 'package.json');
      // Most folders have none, and an error is slow to make.
      const text = exists(file) ? readText(file) : '{}';
      manifest = Object(JSON.parse(text.replace(/^\uFEFF/, ''))) as Manifest;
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
  const issuer = path.join(dir, 'package.json');
  const found =
    plugAndPlayFolder(name, issuer) ??
    // Node's array has the program's methods, which a test may be spying on.
    (
      Array.prototype.slice.call(
        Module.createRequire(issuer).resolve.paths(`${name}/`) ?? [],
      ) as string[]
    )
      .map((modules) => path.join(modules, name))
      .find(exists);
  return found && realPath(found);
}

function plugAndPlayFolder(name: string, issuer: string): string | undefined {
  try {
    const folder = plugAndPlayAt(issuer)?.resolveToUnqualified(name, issuer);
    return folder ? path.resolve(folder) : undefined;
  } catch {
    // The issuer does not depend on it.
    return undefined;
  }
}

/** The real path for one that a user wrote. `node_modules/name` is that package, wherever it is kept. */
export function realPathFrom(root: string, written: string): string {
  const file = path.resolve(root, written);
  const inModules = /^node_modules\/(.+)/s.exec(fromRoot(root, file))?.[1];
  const { name, subpath = '' } = splitSpecifier(inModules ?? '');
  const folder = name && !exists(file) && installedFolder(name, root);
  return realPath(folder ? path.join(folder, subpath) : file);
}

/**
 * A dependency's file as it would lie in a plain `node_modules` of the project. pnpm, Yarn and Bun
 * keep packages in a store, and a monorepo keeps them above the project.
 */
export function asInstalled(root: string, file: string): string {
  const relative = fromRoot(root, file);
  if (!isDependency(root, file)) return relative;
  const isInStore = /(?:^|\/)node_modules\/\.|\.zip\/node_modules\/|^\.yarn\//.test(relative);
  if (!isInStore) return relative.replace(/^(\.\.\/)+/, '');
  const tail = relative.slice(relative.lastIndexOf('node_modules/'));
  // Yarn's own store has no folder that is named after the package.
  const home = tail.startsWith('node_modules/.') && packageOf(file);
  return home ? `node_modules/${home.name}/${fromRoot(home.dir, file)}` : tail;
}

const links = new Map<string, boolean>();

/** A workspace's file as the project sees it in `node_modules`, if the project has it installed. */
export function asLinked(root: string, file: string): string | undefined {
  const home = isProjectFile(root, file) ? packageOf(file) : undefined;
  if (!home || home.dir === root) return undefined;
  const id = `${root}\0${home.dir}`;
  if (!links.has(id)) links.set(id, installedFolder(home.name, root) === home.dir);
  return links.get(id) ? `node_modules/${home.name}/${fromRoot(home.dir, file)}` : undefined;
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
