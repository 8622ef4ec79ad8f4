// A value that was passed as a target also stands for its copies, which later runs of its module make.
import { isObject } from '../../common/checks.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { moduleRecord } from '../../runtime/module-records.js';
import type { Registration } from '../model/registration.js';
import type { Probe } from './exports.js';
import { filesOfExports, holdersOf } from './holders.js';
import { idOf } from './importers.js';
import { valuesAt, watchFiles } from './values.js';

/** Calls `take` for each copy of the value, now and until the registration ends. */
export function followCopies(
  registration: Registration,
  value: object,
  take: (copy: object) => void,
): void {
  const { root } = currentConfig();
  const probes = placesOf(value).filter(
    ({ file }) => isProjectFile(root, file) || !!moduleRecord(file).copies,
  );
  if (probes.length === 0) return;
  const seen = new Set<unknown>([value]);
  const update = (): void => {
    // If a module has run only once, another value in the same place is no copy. The program has put it
    // there.
    const rerun = probes.filter(({ file }) => {
      const { sites, copies = [] } = moduleRecord(file);
      return sites.length > 0 ? sites.some(({ runs }) => runs.length > 1) : copies.length > 1;
    });
    for (const copy of rerun.flatMap(valuesAt)) {
      if (!isObject(copy) || typeof copy !== typeof value || seen.has(copy)) continue;
      seen.add(copy);
      take(copy);
    }
  };
  update();
  watchFiles(registration, (file) => probes.some((probe) => probe.file === file), update);
}

/** The modules that a value is the namespace or the `module.exports` of, as far as its holders show. */
export function modulesBehind(exports: object): string[] {
  return [
    ...new Set(
      placesOf(exports, 0).flatMap(({ file, path }) => (path.join() === 'exports' ? file : [])),
    ),
  ];
}

/** The modules that have a value in a variable or an export of their own, as far as its holders show. */
export function homesOf(value: object): string[] {
  return [...new Set(placesOf(value).map(({ file }) => file))];
}

export function placesOf(value: object, depth = 2): Probe[] {
  return holdersOf(value).flatMap(({ owner, key, slot }): Probe | Probe[] => {
    if (!slot) {
      const file = filesOfExports.get(owner);
      if (file) return { file, path: key === 'exports' ? [key] : ['exports', key] };
      const outer = depth > 0 ? placesOf(owner, depth - 1) : [];
      return outer.map((probe) => ({ ...probe, path: [...probe.path, key] }));
    }
    const { site } = slot;
    const source = Object.hasOwn(site.imports, key) ? site.imports[key] : undefined;
    if (!source) return { file: site.file, path: [key] };
    const file = idOf(site, source);
    return file ? { file, path: ['exports', ...source.path] } : [];
  });
}
