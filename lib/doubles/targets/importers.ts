// The project's modules by each module that they take something from, in whichever way.
import { currentConfig } from '../../config/config.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import type { ImportSource } from '../../rewrite/import-sources.js';
import { moduleRecord, type ModuleSite } from '../../runtime/module-records.js';
import { indexBy } from './module-index.js';

export interface Importer {
  readonly site: ModuleSite;
  /**
   * How the module takes the value: into a variable, into its own exports, by `require` or `import()`
   * elsewhere, or not at all.
   */
  readonly way: 'variable' | 'export' | 'require' | 'import' | 'effect';
  readonly local?: string;
}

/** The id under which the calls with a computed or unknown specifier are listed. */
export const ANY_MODULE = '';

const ids = new WeakMap<ImportSource, { id: string | undefined; absent: readonly string[] }>();

export function idOf(site: ModuleSite, source: ImportSource): string | undefined {
  const [known, { absent }] = [ids.get(source), currentConfig()];
  // A specifier that could not be resolved may since have been doubled as a module that is not on disk.
  if (known && (known.id !== undefined || known.absent === absent)) return known.id;
  const { specifier, how } = source;
  const id = specifier && moduleIdOf(specifier, site.file, how ? 'require' : 'import');
  ids.set(source, { id, absent });
  return id;
}

export function importedBy(site: ModuleSite): [id: string, Importer][] {
  const all: (readonly [ImportSource, Importer['way'], string?])[] = [
    ...Object.entries(site.imports).map(([local, source]) => [source, 'variable', local] as const),
    ...[...Object.values(site.passesOn), ...site.stars].map((each) => [each, 'export'] as const),
    ...site.effects.map((source) => [source, 'effect'] as const),
    ...site.lazy.map((source) => [source, source.how ? 'require' : 'import'] as const),
  ];
  return all.flatMap(([source, way, local]): [string, Importer][] => {
    const id = idOf(site, source) ?? (way === 'require' ? ANY_MODULE : undefined);
    return id === undefined ? [] : [[id, { site, way, local }]];
  });
}

export const importersOf = indexBy(importedBy);

/** The places in other modules that an export of the project may be handed on from. */
export function sourcesOfExport(
  id: string,
  name: string | undefined,
): { id: string | undefined; source: ImportSource; isStar: boolean }[] {
  const site = moduleRecord(id).sites.findLast(({ latest }) => latest);
  if (!site) return [];
  const own = (key: string): ImportSource | undefined =>
    Object.hasOwn(site.passesOn, key) ? site.passesOn[key] : undefined;
  const at = (
    source: ImportSource,
    isStar: boolean,
    ...keys: string[]
  ): ReturnType<typeof sourcesOfExport>[number] => ({
    id: idOf(site, source),
    source: { specifier: source.specifier, path: [...source.path, ...keys], how: source.how },
    isStar,
  });
  const [named, whole] = [name === undefined ? undefined : own(name), own('*')];
  if (named) return [at(named, false)];
  if (whole) return [name === undefined ? at(whole, false) : at(whole, false, name)];
  if (name === undefined || name === 'default' || site.ownNames.includes(name)) return [];
  return site.stars.map((source) => at(source, true, name));
}
