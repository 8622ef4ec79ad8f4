import Module = require('node:module');
import { ClassyError } from '../../common/errors.js';
import { fileOf, isOwnCode } from '../../config/paths.js';
import { currentHost } from '../../hosts/current-host.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import { missingSetUp } from '../../hosts/set-up.js';
import { moduleRecord, type ModuleSite } from '../../runtime/module-records.js';
import { readVariable } from '../bindings/kinds.js';
import { addExport } from '../bindings/module-entry.js';
import { unrewrittenImporter, unseenImporter } from '../diagnostics/excluded-importers.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import {
  keptByItsPackage,
  misspeltExports,
  takenForFactory,
  unimported,
} from '../diagnostics/replacements.js';
import { callingFile } from '../dispatch/callers.js';
import { sourceOfUse, useFactsOf } from '../facts/use-table.js';
import { realOf } from '../model/proxies.js';
import { realExportOf, type Replacement } from '../model/replacement.js';
import { doubleIn } from '../model/scopes.js';
import type { ReplaceModuleOptions } from '../model/types.js';
import { ReplacedImports } from '../subjects/imports.js';
import { preventLoading } from '../subjects/not-loaded.js';
import { declareAbsent, isAbsent, noModuleError } from '../targets/absent-modules.js';
import { modulesBehind } from '../targets/copies.js';
import { idOf, importedBy } from '../targets/importers.js';
import { exportListOf } from '../targets/module-text.js';
import { RealModule } from '../targets/real-module.js';
import { AutoReplacement } from './auto-replacement.js';
import { newRegistration, register } from './registry.js';

export function replaceImports(
  target: string | object,
  given: object | undefined,
  { partial, load = true, laterOnly = false, stub }: ReplaceModuleOptions,
): object {
  const label = typeof target === 'string' ? `'${target}'` : 'the module';
  const missing = missingSetUp();
  if (missing) throw notIntercepted(label, missing);
  const caller = callingFile();
  const ids =
    typeof target === 'string' ? idsOf(target, caller, load, !!given) : idsOfNamespace(target);
  const module = new RealModule(ids, load);
  const auto = given
    ? undefined
    : new AutoReplacement(module, stub ?? currentHost().stubFactoryFor(caller));
  const double = given ?? (auto as AutoReplacement).double;
  const isData = ids.some((id) => id.endsWith('.json')) && !partial && !('default' in double);
  const registration = newRegistration({
    side: 'instance',
    double,
    options: { partial: partial ?? !!auto },
    label,
  });
  const tests = [...registration.registrars].flatMap(
    (file) => moduleRecord(file).sites.at(-1) ?? [],
  );
  const replacement: Replacement = {
    ...registration,
    keptReal: new Set(tests.flatMap(aliasesIn)),
    mayCallOriginal: tests.some(leadsToCallOriginal),
    handedOut: new Map(),
    takers: new Set(),
    isWhole: !!given && (typeof given === 'function' || Array.isArray(given) || isData),
    assigned: Object.create(null) as object,
    laterOnly,
    running: new Set(),
    read: new Set(),
    hasExport: (name) => module.hasExport(name),
    generate: auto?.generate,
  };

  register(replacement, 'import', ids[0], (scope) => {
    const isSkipped = !load && !module.isLoaded();
    const fault =
      takenForFactory(replacement, module) ??
      (isSkipped ? undefined : unrewrittenImporter(label, ids));
    if (fault) throw fault;
    const imports = new ReplacedImports(module, replacement, scope);
    if (isSkipped) for (const id of ids) replacement.undo.push(preventLoading(id, double));
    else addExports(replacement, module);

    replacement.reviews.push(() => [
      ...[
        takenForFactory(replacement, module) ?? [],
        isSkipped ? [] : (unrewrittenImporter(label, ids) ?? unseenImporter(label, ids) ?? []),
      ].flat(),
      // If an outer scope has replaced the module too, the outer registration reports a module that nothing
      // imports.
      ...(laterOnly ||
      (isSkipped && imports.runners.size > 0) ||
      doubleIn(scope.parent, 'import', ids[0] as string)
        ? []
        : unimported(replacement, module, imports.importers, isSkipped)),
      ...(laterOnly || isSkipped || imports.importers.size === 0
        ? []
        : keptByItsPackage(replacement, module)),
      ...(laterOnly ? [] : misspeltExports(replacement, () => module.names())),
    ]);
  });
  return given ?? (auto?.view as object);
}

/** The aliases of imports that a module has declared so far. */
function aliasesIn({ id, aliases, latest }: ModuleSite): string[] {
  return aliases.flatMap((name) =>
    latest && readVariable(latest.variables, name) !== undefined ? `${id} ${name}` : [],
  );
}

const leads = new WeakMap<ModuleSite, boolean>();

/** Whether a module imports `callOriginal`, directly or through a helper module. */
function leadsToCallOriginal(site: ModuleSite): boolean {
  if (!leads.has(site)) {
    const helpers = importedBy(site).flatMap(([id]) => moduleRecord(id).sites);
    leads.set(site, [site, ...helpers].some(importsCallOriginal));
  }
  return leads.get(site) === true;
}

function importsCallOriginal(site: ModuleSite): boolean {
  return useFactsOf(site).some((fact) => {
    const source = sourceOfUse(fact, site);
    return (
      !!source &&
      [...source.path, ...fact.keys].includes('callOriginal') &&
      isOwnCode(idOf(site, source) ?? '')
    );
  });
}

function idsOf(spelled: string, caller: string, load: boolean, hasReplacement: boolean): string[] {
  const specifier = fileOf(spelled);
  const ids = (['require', 'import'] as const).flatMap(
    (how) => moduleIdOf(specifier, caller, how) ?? [],
  );
  if (ids.length > 0 && !ids.some(isAbsent)) return [...new Set(ids)];
  if (!load && hasReplacement) return [declareAbsent(specifier, caller)];
  throw noModuleError(
    spelled,
    caller,
    'For a module that is not on disk, pass a replacement and { load: false }.',
  );
}

function idsOfNamespace(namespace: object): string[] {
  const ids = modulesBehind(realOf(realExportOf(namespace)) as object);
  if (ids.length > 0) return ids;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    'replaceModule: no file imports that object as a whole module, at its top level. Pass the specifier instead.',
  );
}

function addExports({ double, isWhole, undo }: Replacement, module: RealModule): void {
  const id = module.ids.at(-1) as string;
  if (isWhole || id.endsWith('.json')) return;
  const names = Object.keys(double).filter(
    (name) => name !== '__esModule' && !module.hasExport(name),
  );
  if (names.length === 0) return;
  const isEsModule = !Module.isBuiltin(id) && exportListOf(id).isEsModule;
  const hasDefault = !isEsModule || module.hasExport('default');
  for (const name of names)
    if (name !== 'default' || isEsModule) undo.push(addExport(id, name, hasDefault));
}
