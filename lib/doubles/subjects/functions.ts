import { isObject, show } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { isClassSyntax, sourceOf } from '../../common/function-text.js';
import { currentConfig } from '../../config/config.js';
import { packageOf } from '../../config/packages.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { modules } from '../../runtime/modules.js';
import { requireCache } from '../../runtime/require-cache.js';
import type { Key } from '../../runtime/slots.js';
import { explainFile, isBypassed, notIntercepted } from '../diagnostics/not-intercepted.js';
import { missingSetUp } from '../diagnostics/set-up.js';
import {
  functionOf,
  type GuardedFunction,
  guardOf,
  hasGuardText,
  switchModuleOn,
} from '../dispatch/function-calls.js';
import { isGuardedMember } from '../facts/guard-tags.js';
import type { Callable } from '../model/members.js';
import { createRegistration, type Registration } from '../model/registration.js';
import { enter, type Scope } from '../model/scopes.js';
import { nearestTo } from '../model/spelling.js';
import { register } from '../register/registry.js';
import { realOf } from '../stand-ins/function-proxy.js';
import { allVariables, builtInAt, builtInPlacesOf, peek } from '../targets/holders.js';
import { fileImportedBy } from '../targets/imported.js';
import { commonJsModules } from '../targets/required.js';
import { parseTarget, splitTarget } from '../targets/target-string.js';
import { watchImports } from '../targets/values.js';
import { watchFunctionName } from './function-by-name.js';
import { stuckVariable, swapAll } from './swaps.js';

/** The key under which a registration keeps a function's double. */
export const CALL = '()';

/** The functions that one double stands for. */
export class DoubledFunctions {
  readonly subjects = new Set<object>();
  readonly #toSwap = new Set<Callable>();
  readonly #swapped = new Set<Callable>();

  constructor(
    readonly registration: Registration,
    readonly scope: Scope,
  ) {
    // For the modules that have loaded since.
    registration.reviews.push(() => this.#unreached());
  }

  /** `member` is the key of the double's function for it. Takes effect at `finish`. */
  add(target: GuardedFunction | Callable, member: Key, registration = this.registration): void {
    const guarded = typeof target === 'function' ? guardOf(target) : target;
    // In an import cycle, a function can show before its module has started.
    if (!guarded && hasGuardText(target)) return;
    const subject = guarded ?? target;
    if (guarded && typeof target === 'function') guarded.value = new WeakRef(target);
    const real = !guarded ? target : guarded.isInexact ? functionOf(guarded) : undefined;
    if (typeof real === 'function' && !this.#swapped.has(real as Callable))
      this.#toSwap.add(real as Callable);
    if (this.subjects.has(subject)) return;
    this.subjects.add(subject);
    registration.undo.push(enter(this.scope, 'function', subject, { ...registration, member }));
    if (guarded) registration.undo.push(switchModuleOn(guarded.site));
  }

  /** Returns the functions that have no guard, and that nothing was found to hold. */
  finish(): Callable[] {
    const functions = [...this.#toSwap];
    this.#toSwap.clear();
    for (const real of functions) this.#swapped.add(real);
    return swapAll(functions, this.registration).filter((real) => !guardOf(real));
  }

  /** Throws if some variable of the project still leads to a real function. */
  verify(): void {
    for (const problem of this.#unreached()) throw problem;
  }

  #unreached(): ClassyError[] {
    const stuck = this.#swapped.size > 0 && stuckVariable(this.#swapped);
    if (!stuck) return [];
    const holder = `${stuck.name} in ${fromRoot(currentConfig().root, stuck.site.file)}`;
    const cause = `${holder} would stay real, as classy cannot assign it. Import the function straight from its package, and keep it in a variable that nothing assigns`;
    return [notIntercepted(this.registration.label, cause)];
  }
}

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
    const twin = isShared || guardOf(subject) ? undefined : exportNameOf(subject);
    functions.add(subject, CALL);
    if (functions.finish().length > 0) {
      throw notIntercepted(
        label,
        'it is not written at the top level of a project file, and no module exports it or keeps it ' +
          'in a top-level variable. For a method, use registerObjectProxy on its object',
      );
    }
    functions.verify();
    if (twin) watchFunctionName(twin, functions);
    else watchImports(registration);
  });
}

export function checkFunction(label: string, value: unknown): void {
  if (typeof value !== 'function')
    throw notIntercepted(label, `it is ${show(value)}, and no function`);
  if (isClassSyntax(value)) throw notIntercepted(label, 'it is a class. Use registerProxy');
  const text = sourceOf(value);
  if (guardOf(value)) return;
  if (isGuardedMember(value)) {
    throw notIntercepted(
      label,
      'it is a member of a class. Use registerProxy or registerStaticProxy, or registerObjectProxy for one object',
    );
  }
  // The text of a helper's anonymous wrapper can be in any file.
  if (!value.name) return;
  loadLog.collect();
  // The calls in its own file would stay real.
  const { root } = currentConfig();
  const file = [...loadLog.skips.keys(), ...Object.keys(requireCache()).filter(isBypassed)].find(
    (each) => isProjectFile(root, each) && readText(each).includes(text),
  );
  const problem = file && explainFile(label, file);
  if (problem) throw problem;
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
    return specifier ? { file: fileImportedBy(site.file, specifier), name } : [];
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
      return text &&
        parseTarget(text)
          .entries()
          .includes(file as string)
        ? text
        : [];
    })
    .concat(byPath)
    .at(0);
}
