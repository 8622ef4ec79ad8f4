// The project's modules by the functions that they declare, and by the files that they import.
// Each index takes in the modules that have loaded since it was last asked.
import { resolveModule } from '../../hosts/resolve.js';
import {
  forgetObservers,
  moduleRecord,
  type ModuleSite,
  type ModuleSlot,
} from '../../runtime/module-records.js';
import { moduleSites, runsOf } from '../../runtime/modules.js';
import { addTo } from '../model/lists.js';

export function indexBy<Entry>(
  entriesOf: (site: ModuleSite) => [string, Entry][],
): (key: string) => readonly Entry[] {
  const index = new Map<string, Entry[]>();
  let done = 0;
  forgetObservers.add(() => {
    index.clear();
    done = 0;
  });
  return (wanted) => {
    for (let site; (site = moduleSites[done]); done++) {
      if (!site.isForgotten) for (const [key, entry] of entriesOf(site)) addTo(index, key, entry);
    }
    return index.get(wanted) ?? [];
  };
}

/** The modules with a guarded function under a name, as a variable or as an export. */
export const modulesDeclaring = indexBy((site) =>
  [...new Set(site.functions.map(({ key }) => key.replace('exports.', '')))].map(
    (name): [string, ModuleSite] => [name, site],
  ),
);

/** One way in which an ES module holds another module's exports. CommonJS exports are in `require.cache`. */
export interface Import {
  readonly site: ModuleSite;
  /** The export, or `*` for the namespace. */
  readonly name: string;
  /** The importer's variable, or else an index into `reexported`. */
  readonly local: string | number;
}

const imports = new WeakMap<ModuleSite, [file: string, Import][]>();

export function importsIn(site: ModuleSite): [file: string, Import][] {
  if (!imports.has(site)) {
    const all = [
      ...Object.entries(site.imports).filter(([, { path, how }]) => !how && path.length <= 1),
      ...site.reexports.map((specifier, at) => [at, { specifier, path: [] }] as const),
    ];
    const entries = all.flatMap(([local, { specifier, path }]): [string, Import][] => {
      const name = path[0] ?? '*';
      const file = resolveModule(specifier, site.file, 'import');
      return file ? [[file, { site, name, local }]] : [];
    });
    imports.set(site, entries);
  }
  return imports.get(site) ?? [];
}

export const importsOf = indexBy(importsIn);

export function slotsAt(file: string): ModuleSlot[] {
  return moduleRecord(file).sites.flatMap(runsOf);
}
