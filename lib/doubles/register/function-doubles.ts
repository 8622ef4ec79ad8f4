import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
import { resolveModule } from '../../hosts/resolve.js';
import { missingSetUp } from '../../hosts/set-up.js';
import { loadLog } from '../../runtime/load-log.js';
import { modules } from '../../runtime/modules.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { guardOf } from '../dispatch/function-calls.js';
import type { Callable } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { createRegistration } from '../model/registration.js';
import { nearestTo } from '../model/spelling.js';
import { watchFunctionName } from '../subjects/function-by-name.js';
import { CALL, checkFunction, DoubledFunctions } from '../subjects/functions.js';
import { allVariables, builtInAt, builtInPlacesOf, peek } from '../targets/holders.js';
import { commonJsModules } from '../targets/required.js';
import { parseTarget, splitTarget } from '../targets/target-string.js';
import { watchImports } from '../targets/values.js';
import { register } from './registry.js';

export function registerFunction(target: string | Callable, double: Callable): void {
  const builtIn =
    typeof target === 'string' && !isProjectName(target) ? builtInAt(target) : undefined;
  const [specifier, name] = splitTarget(typeof target === 'string' ? target : '');
  const module = process.getBuiltinModule(specifier);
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
  const registration = createRegistration({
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
    if (functions.finish().length > 0) {
      throw notIntercepted(
        label,
        'it is not written at the top level of a project file, and no module exports it or keeps it ' +
          'in a top-level variable. For a method, use registerObjectProxy on its object',
      );
    }
    functions.verify();
    if (exportName) watchFunctionName(exportName, functions);
    else watchImports(registration);
  });
}

function isProjectName(text: string): boolean {
  return [...modules.values()].some(({ functions }) =>
    functions.some(({ key }) => key === text || key === `exports.${text}`),
  );
}

/** The string for a dependency's function, which also means it in the package's other module format. */
function exportNameOf(fn: Callable): string | undefined {
  const { root } = currentConfig();
  const imported = allVariables().flatMap(({ site, name: local, value }) => {
    const [specifier, name] =
      (realOf(value) === fn && Object.hasOwn(site.imports, local) && site.imports[local]) || [];
    return specifier ? { file: resolveModule(specifier, site.file, 'import'), name } : [];
  });
  const required = commonJsModules().flatMap(([file, module]) => {
    const exports = peek(module, 'exports');
    const name =
      exports === fn ? 'default' : isObject(exports) && peek(exports, fn.name) === fn && fn.name;
    return name ? { file, name } : [];
  });
  const places = [...imported, ...required];
  // jest can hold several copies of a file, also of one that the project's root has no name for.
  const byPath = places
    .filter(({ file }) => file && loadLog.required.has(file))
    .map(({ file, name }) => `./${fromRoot(root, file as string)}#${name}`);
  return places
    .flatMap(({ file, name }) => {
      const home = file && !isProjectFile(root, file) && packageOf(file);
      const text = home ? `${home.name}#${name}` : '';
      return text && parseTarget(text).entries.includes(file as string) ? text : [];
    })
    .concat(byPath)
    .at(0);
}
