import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { missingSetUp } from '../../hosts/set-up.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { explainFile, notIntercepted } from '../diagnostics/not-intercepted.js';
import { realOf } from '../model/proxies.js';
import type { ModuleProxyOptions } from '../model/types.js';
import { DoubledExports } from '../subjects/module-exports.js';
import { preventLoading } from '../subjects/not-loaded.js';
import { declareAbsent, isAbsent } from '../targets/absent-modules.js';
import { aliasesOf, isInPackageOf } from '../targets/aliases.js';
import { builtInModules, builtInModule } from '../targets/built-ins.js';
import { followCopies } from '../targets/copies.js';
import { mayReload, noSuchModule, revealModule } from '../targets/dependencies.js';
import { traceName } from '../targets/exports.js';
import { importersOf } from '../targets/importers.js';
import { exportNamesOf } from '../targets/module-text.js';
import { parseTarget } from '../targets/target-string.js';
import { exportsOf, isLoaded, memberOf, watchFiles, watchImports } from '../targets/values.js';
import { newRegistration, register } from './registry.js';

/** `oneObject` is the `'module#name'` given to `registerObjectProxy`, which can also name a variable that is not exported. */
export function registerModule(
  target: string | object,
  given: object,
  { partial, load }: ModuleProxyOptions,
  oneObject?: unknown,
): void {
  const label = typeof target === 'string' ? `'${target}'` : 'the module';
  const missing = missingSetUp();
  if (missing) throw notIntercepted(label, missing);
  const known = typeof target === 'string' ? builtInModule(target) : (realOf(target) as object);
  const { root } = currentConfig();
  const found = known ? [] : parseTarget(`${target as string}#default`).entries;
  if (!known && found.length === 0 && load !== false) throw noSuchModule(target as string);
  const entries =
    known || found.length > 0
      ? found
      : [declareAbsent(target as string, path.join(root, 'package.json'))];
  const isShared = [known, memberOf(known, 'default')].some((each) =>
    builtInModules().includes(each as object),
  );
  // A function stands for the default export, and its properties for the rest.
  const double =
    typeof given === 'function'
      ? (Object.create(given, { default: { value: given } }) as object)
      : given;
  const registration = newRegistration({
    side: 'instance',
    double,
    options: { partial },
    label,
    isShared,
  });

  register(registration, 'module', oneObject ?? known ?? entries[0], (scope) => {
    const exports = new DoubledExports(registration, scope);
    if (known) {
      exports.update([known], []);
      exports.verify();
      watchImports(registration);
      if (!isShared) followCopies(registration, known, (copy) => exports.update([copy], []));
      return void registration.reviews.push(() => exports.unknownNames([...exports.names]));
    }
    const isSkipped = load === false && entries.every((file) => !isLoaded(file));
    if (isSkipped) for (const file of entries) registration.undo.push(preventLoading(file, double));
    else
      for (const problem of entries.map((file) => explainFile(label, file)))
        if (problem) throw problem;
    const own = isSkipped ? [] : entries.filter((file) => isProjectFile(root, file));
    const isDependency = !isSkipped && own.length === 0;

    // A dependency has no guards, so only its values matter, and its text need not be read.
    const exported = own.flatMap((file) => exportNamesOf(file));
    const names = new Set([...exported, ...(oneObject ? Object.keys(double) : [])]);
    const traces = [...names].map((name) => ({ name, ...traceName(own, name) }));
    const update = (): void => {
      if (isDependency) revealModule(target as string, entries);
      const holders = entries.flatMap(exportsOf);
      const aliases = (isDependency ? Object.keys(double) : []).map((name) => {
        const isShownBy = (entry: string): boolean =>
          exportsOf(entry).some((each) => name in (each as object));
        return { name, origins: [], guesses: [], probes: aliasesOf(entries, name, isShownBy) };
      });
      exports.update(holders, [...traces, ...aliases]);
    };
    update();
    exports.verify();
    const isProbed = (file: string): boolean =>
      entries.includes(file) ||
      traces.some(({ probes }) => probes.some((probe) => probe.file === file));
    watchFiles(
      registration,
      (file) =>
        isProbed(file) || (own.length === 0 && (mayReload(file) || isInPackageOf(entries, file))),
      update,
    );
    registration.reviews.push(() => {
      const isSeen = entries.some((file) =>
        isAbsent(file)
          ? registration.usage.answered.size + importersOf(file).length > 0
          : moduleRecord(file).sites.length > 0 || isLoaded(file) || !!moduleRecord(file).standIn,
      );
      if (isSeen || exports.names.size > 0)
        return exports.unknownNames([
          ...exports.names,
          ...entries.flatMap((file) => exportNamesOf(file)),
        ]);
      const message = `The double for ${label} matched nothing: classy did not see the project load that module. Import it at the top level of a file, or after registering.`;
      return [new ClassyError('CLASSY_UNMATCHED_NAME', message)];
    });
  });
}
