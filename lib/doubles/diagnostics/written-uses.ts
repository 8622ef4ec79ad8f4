// Describes a use in the words of the source file. Compiled code has other lines, and other names for imports.
import { fromRoot } from '../../config/paths.js';
import { readText } from '../../common/files.js';
import { isCall, type UseFact } from '../../common/use-facts.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { isProjectFile } from '../../config/paths.js';
import { currentHost } from '../../hosts/current-host.js';
import type { ImportSource } from '../../rewrite/import-sources.js';
import type { ModuleSite, Use } from '../../runtime/module-records.js';
import { factOf, sourceOfUse, useFactsOf } from '../facts/use-table.js';
import { idOf } from '../targets/importers.js';

type Sources = Pick<ModuleSite, 'imports' | 'lazy'>;

/** Describes a use, as in `src/mailer.js:3 called createTransport`. */
export function describeUse(use: Use): string {
  const { site } = use;
  const { parseUses } =
    require('../../rewrite/parse-table.js') as typeof import('../../rewrite/parse-table.js');
  const written = parseUses(readText(site.file), site.file);
  const ran = factOf(use);
  const wanted = meaningOf(ran, site, site);
  const same = written.uses.filter((each) => meaningOf(each, written, site) === wanted);
  const place = useFactsOf(site)
    .filter((each) => meaningOf(each, site, site) === wanted)
    .indexOf(ran);
  const found = same[place] ?? same.at(-1);
  const fact = found ?? ran;
  const lazy =
    typeof fact.root === 'number' && ((found ? written : site).lazy[fact.root] as ImportSource);
  const start = lazy
    ? `${lazy.how ? 'require' : 'import'}('${use.specifier ?? lazy.specifier}')`
    : fact.root;
  const verb = isCall(fact) || fact.kind === 'built' ? 'called' : 'read';
  return `${shortPath(site.file)}:${fact.line} ${verb} ${[start, ...fact.keys].join('.')}`;
}

function meaningOf(fact: UseFact, sources: Sources, site: ModuleSite): string {
  const { root, keys, isTopLevel } = fact;
  const source = sourceOfUse(fact, sources);
  // A compiler can turn an `import` into a `require`, for which a package may have another file.
  const id = source && (idOf(site, source) ?? source.specifier);
  const home = id && !isProjectFile(currentConfig().root, id) ? (packageOf(id)?.name ?? id) : id;
  const path = source ? [home, ...source.path, ...keys] : [root, ...keys];
  return [isTopLevel, isCall(fact), ...path.filter((key) => key !== 'default')].join();
}

export function shortPath(file: string): string {
  return fromRoot(currentConfig().root, file);
}

/** The cure for what `file` has kept. `use` is where the real value was taken, if that is known. */
export function reloadAdvice(file: string, use?: Use): string {
  const path = shortPath(file);
  const reset = `resetModules(), register the double, and then import ${path}, or what uses it, with import() or require().`;
  // A private copy has replacements for its own imports only.
  const source = use?.site.file === file ? sourceOfUse(factOf(use), use.site) : undefined;
  if (!source?.specifier || currentHost().loadsByItself.length > 0) return `Call ${reset}`;
  const { specifier, how } = source;
  return `Test a private copy of ${path}: ${how ? 'requireWith' : 'await importWith'}(path, { '${specifier}': replacement }). Or call ${reset}`;
}
