// Tells the packages that run the tests from those that the project uses, by how they were loaded.
import path = require('node:path');
import { currentConfig } from '../config/config.js';
import {
  familyOf,
  installedFolder,
  type Package,
  packageOf,
  splitSpecifier,
} from '../config/packages.js';
import { isDependency, realPath } from '../config/paths.js';
import { moduleSites } from '../runtime/modules.js';
import { currentHost } from './current-host.js';
import { resolveModule } from './resolve.js';

/** The dependency whose file Node was started with. */
export function startedPackage(): Package | undefined {
  const { root } = currentConfig();
  const entry = realPath(process.argv[1] ?? root);
  return isDependency(root, entry) ? packageOf(entry) : undefined;
}

/** That package, and those that the adapter says are its runner's. */
function runnerPackages(): Package[] {
  const { root } = currentConfig();
  const started = startedPackage();
  const named = currentHost().packages.map((name) => ({
    name,
    dir: installedFolder(name, started?.dir ?? root) ?? installedFolder(name, root) ?? '',
  }));
  return [...(started ? [started] : []), ...named];
}

let runner: { readonly own: Set<string>; readonly used: Set<string> } | undefined;

function runnerNames(): NonNullable<typeof runner> {
  if (!runner) {
    const packages = runnerPackages();
    const used = packages.flatMap((home) => (home.dir ? [...familyOf(home)] : home.name));
    runner = { own: new Set(packages.map(({ name }) => name)), used: new Set(used) };
  }
  return runner;
}

const usedByProject = new Set<string>();
let sitesRead = 0;

/** Whether the project imports a package, or one that depends on it. The runner itself does not count. */
function isUsedByProject(name: string): boolean {
  for (const site of moduleSites.slice(sitesRead)) {
    sitesRead++;
    for (const specifier of site.packages) {
      const file = path.isAbsolute(specifier) && resolveModule(specifier, site.file, 'import');
      const { name: spelled } = splitSpecifier(specifier);
      const dir = !file && installedFolder(spelled, path.dirname(site.file));
      const home = file ? packageOf(file) : dir && { name: spelled, dir };
      const isLibrary =
        home && isDependency(currentConfig().root, path.join(home.dir, 'package.json'));
      if (!isLibrary || runnerNames().own.has(home.name) || home.name === ownName()) continue;
      for (const each of familyOf(home)) usedByProject.add(each);
    }
  }
  return usedByProject.has(name);
}

const ownName = (): string | undefined => packageOf(__filename)?.name;

/** Whether a run of library frames, innermost first, is at work for the runner. */
export function isRunnersWork(libraries: readonly string[]): boolean {
  const { own, used } = runnerNames();
  const [direct = '', outermost = ''] = [libraries[0], libraries.at(-1)];
  if (!used.has(direct)) return false;
  // One that both use, such as a bundler, is the project's unless the runner is calling it.
  return (
    libraries.some((name) => own.has(name)) || (used.has(outermost) && !isUsedByProject(outermost))
  );
}
