import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
import { missingSetUp } from '../../hosts/set-up.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { guardOf } from '../dispatch/function-calls.js';
import type { Callable } from '../model/descriptors.js';
import { realOf } from '../model/proxies.js';
import { nearestTo } from '../model/spelling.js';
import { watchFunctionName } from '../subjects/function-by-name.js';
import { CALL, checkFunction, DoubledFunctions } from '../subjects/functions.js';
import { builtInAt, builtInPlacesOf, builtInModule } from '../targets/built-ins.js';
import { followCopies } from '../targets/copies.js';
import { modulesDeclaring } from '../targets/module-index.js';
import { parseTarget, splitTarget } from '../targets/target-string.js';
import { exportsHolding, functionOf, watchFiles, watchImports } from '../targets/values.js';
import { newRegistration, register } from './registry.js';

export function registerFunction(target: string | Callable, double: Callable): void {
  const builtIn =
    typeof target === 'string' && modulesDeclaring(target).length === 0
      ? builtInAt(target)
      : undefined;
  const [specifier, name] = splitTarget(typeof target === 'string' ? target : '');
  const module = builtInModule(specifier);
  if (module && builtIn === undefined) {
    const meant = nearestTo(name, Object.keys(module));
    throw new ClassyError(
      'CLASSY_UNMATCHED_NAME',
      `${specifier} has no ${name}. ${meant ? `Did you mean ${meant}?` : 'Check the spelling.'}`,
    );
  }
  const subject = (builtIn ?? realOf(target)) as string | Callable;
  const label =
    typeof target === 'string' ? target : (subject as Callable).name || 'an anonymous function';
  const missing = missingSetUp();
  if (missing) throw notIntercepted(label, missing);
  if (typeof subject !== 'string') checkFunction(label, subject);

  const isShared =
    typeof subject === 'function' && !guardOf(subject) && builtInPlacesOf(subject).length > 0;
  const registration = newRegistration({
    side: 'instance',
    double: { [CALL]: double },
    options: {},
    label,
    isShared,
  });
  register(registration, 'function', subject, (scope) => {
    const functions = new DoubledFunctions(registration, scope);
    if (typeof subject === 'string') return watchFunctionName(subject, functions);
    const exportName = isShared || guardOf(subject) ? undefined : exportNameOf(subject);
    functions.add(subject, CALL);
    if (functions.finish(true).length > 0) {
      throw notIntercepted(
        label,
        'it is not written at the top level of a project file, and no module exports it or keeps it ' +
          'in a top-level variable. For a method, use registerObjectProxy on its object',
      );
    }
    functions.verify();
    const take = (copy: object): void => {
      functions.add(copy as Callable, CALL);
      functions.finish();
    };
    const guarded = guardOf(subject);
    // One guard serves every run of its module. The stub's API and an exact proxy belong to a single copy of
    // the function.
    if (guarded)
      watchFiles(
        registration,
        (file) => file === guarded.site.file,
        () => [functionOf(guarded)].filter(isObject).forEach(take),
      );
    else if (!isShared && !exportName) followCopies(registration, subject, take);
    if (exportName) watchFunctionName(exportName, functions);
    else watchImports(registration);
  });
}

/**
 * The target string for a dependency's function. The string also finds the function in the package's other
 * module format.
 */
function exportNameOf(fn: Callable): string | undefined {
  const { root } = currentConfig();
  const places = exportsHolding(fn);
  for (const { file, name } of places) {
    const home = !isProjectFile(root, file) && packageOf(file);
    const text = home && `${home.name}#${name}`;
    if (text && parseTarget(text).entries.includes(file)) return text;
  }
  // A host can hold several copies of a file, even of a file that cannot be resolved from the project's root.
  const copied = places.find(({ file }) => moduleRecord(file).copies);
  return copied && `./${fromRoot(root, copied.file)}#${copied.name}`;
}
