import type { ImportSource } from '../../rewrite/import-sources.js';
import { decodeUse, type UseFact } from '../../common/use-facts.js';
import type { ModuleSite, Use } from '../../runtime/module-records.js';

const tables = new WeakMap<ModuleSite, UseFact[]>();

export function useFactsOf(site: ModuleSite): readonly UseFact[] {
  if (!tables.has(site)) tables.set(site, site.uses ? site.uses.split(' ').map(decodeUse) : []);
  return tables.get(site) as UseFact[];
}

export function factOf({ site, number }: Use): UseFact {
  return useFactsOf(site)[number - 1] as UseFact;
}

/** The place in another module that a use starts at. Nothing, for a global or the module's own variable. */
export function sourceOfUse(
  { root }: UseFact,
  { imports, lazy }: Pick<ModuleSite, 'imports' | 'lazy'>,
): ImportSource | undefined {
  if (typeof root === 'number') return lazy[root];
  return Object.hasOwn(imports, root) ? imports[root] : undefined;
}
