import { show } from '../../common/checks.js';
import type { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { isClassSyntax, sourceOf } from '../../common/function-text.js';
import { isGuardedMember } from '../../common/guard-tags.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot, isProjectFile } from '../../config/paths.js';
import { skippedModules } from '../../hosts/current-host.js';
import { runsOf } from '../../runtime/modules.js';
import { requireCache } from '../../runtime/require-cache.js';
import type { Key } from '../../runtime/slots.js';
import { switchGuardsOn } from '../bindings/guards.js';
import { watchFunctionUses } from '../diagnostics/earlier-uses.js';
import { explainFile, isBypassed, notIntercepted } from '../diagnostics/not-intercepted.js';
import { isTestsOwnReference, keepingUses, tellOfRuns } from '../diagnostics/real-runs.js';
import { isCalledFromPackageOf } from '../dispatch/callers.js';
import {
  functionDoubleFor,
  type GuardedFunction,
  guardOf,
  hasGuardText,
} from '../dispatch/function-calls.js';
import type { Callable } from '../model/descriptors.js';
import { isStandInExport } from '../model/proxies.js';
import { readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { currentScope, doubleIn, enter, type Scope } from '../model/scopes.js';
import { isStub } from '../model/stubs.js';
import { builtInPlacesOf } from '../targets/built-ins.js';
import { homesOf } from '../targets/copies.js';
import { readAllModules } from '../targets/holders.js';
import { isInnerFunction, isUnimported } from '../targets/inner-functions.js';
import { exportsHolding, functionOf } from '../targets/values.js';
import { inheritStubApi } from './stub-api.js';
import { Swap } from './swaps.js';

/** The key under which a registration keeps a function's double. */
export const CALL = '()';

/** The functions that one double stands for. */
export class DoubledFunctions {
  readonly subjects = new Set<object>();
  readonly #shown = new WeakSet<object>();
  readonly #toSwap = new Set<Callable>();
  readonly #exports: [owner: object, key: string, real: Callable][] = [];
  readonly #swaps = new Map<Callable, Swap>();

  constructor(
    readonly registration: Registration,
    readonly scope: Scope,
  ) {
    // Checks again at the end, for the modules that have loaded in the meantime.
    registration.reviews.push(() => this.#unreached());
  }

  /** `member` is the key of the double's function for `target`. Takes effect at `finish`. */
  add(target: GuardedFunction | Callable, member: Key, registration = this.registration): void {
    const guarded = typeof target === 'function' ? guardOf(target) : target;
    // In an import cycle, a function can show before its module has started.
    if (!guarded && hasGuardText(target)) return;
    const subject = guarded ?? target;
    if (guarded && typeof target === 'function') guarded.value = new WeakRef(target);
    const real = !guarded ? target : guarded.isInexact ? functionOf(guarded) : undefined;
    if (typeof real === 'function' && !this.#swaps.has(real as Callable))
      this.#toSwap.add(real as Callable);
    if (guarded) this.#showStub(guarded, target, readDouble(registration, member));
    if (this.subjects.has(subject)) return;
    this.subjects.add(subject);
    registration.undo.push(enter(this.scope, 'function', subject, { ...registration, member }));
    if (guarded) registration.undo.push(switchGuardsOn(guarded.site));
    else
      this.#watchKept(subject as Callable, member === CALL ? registration.label : String(member));
    watchFunctionUses(registration, this.scope, subject, member);
  }

  /**
   * A dependency's calls of its own function may stay real, if the double is for the project's calls.
   * They are watched only where the project has no way to call the function.
   */
  #watchKept(fn: Callable, label: string): void {
    const { registration, scope } = this;
    const uses = keepingUses(fn, registration);
    const homes = registration.isShared || isStandInExport(fn) ? [] : homesOf(fn);
    const isOwn =
      homes.length > 0 && homes.every((file) => isProjectFile(currentConfig().root, file));
    const isOnlyThePackages = (): boolean =>
      registration.usage.answered.size === 0 && isUnimported(homes, registration.registrars);
    const isInner = !isOwn && homes.length > 0 && isOnlyThePackages() && isInnerFunction(fn);
    if (uses.length === 0 && !isOwn && !isInner) return;
    const isDoubled = (): boolean =>
      functionDoubleFor(fn)?.order === registration.order &&
      !isTestsOwnReference(fn, registration) &&
      (!isCalledFromPackageOf(homes) || (isInner && isOnlyThePackages()));
    tellOfRuns({ fn, label, uses, isDoubled }, registration, scope);
  }

  /** A function with no guard is behind a proxy, and that proxy shows the stub's API. */
  #showStub(subject: GuardedFunction, target: object, double: unknown): void {
    if (!isStub(double)) return;
    const find = (): unknown => {
      const found = doubleIn(currentScope(), 'function', subject);
      return found && readDouble(found, found.member as Key);
    };
    const copies = [target, ...runsOf(subject.site).map((slot) => functionOf(subject, slot))];
    for (const fn of copies) {
      if (typeof fn !== 'function' || this.#shown.has(fn)) continue;
      this.#shown.add(fn);
      const undo = inheritStubApi(fn, find);
      if (undo) this.registration.undo.push(undo);
    }
  }

  /** Says where a function that was added is exported. Takes effect at `finish`. */
  addExport(owner: object, key: string, value: unknown): void {
    this.#exports.push([owner, key, value as Callable]);
  }

  /** Returns the functions that have no guard, and that nothing was found to hold. */
  finish(mustBeHeld = false): Callable[] {
    const swaps = [...this.#toSwap].map((real) => new Swap(real, this.registration));
    this.#toSwap.clear();
    for (const swap of swaps) this.#swaps.set(swap.real, swap);
    for (const [owner, key, real] of this.#exports.splice(0))
      this.#swaps.get(real)?.takeExport(owner, key);
    const unheld = (): Swap[] => swaps.filter(({ isHeld, real }) => !isHeld && !guardOf(real));
    if (mustBeHeld && unheld().length > 0) readAllModules();
    return unheld().map(({ real }) => real);
  }

  /** Throws if some variable of the project still leads to a real function. */
  verify(): void {
    for (const problem of this.#unreached()) throw problem;
  }

  #unreached(): ClassyError[] {
    const stuck = [...this.#swaps.values()].find(
      (swap) => swap.stuck && !guardOf(swap.real),
    )?.stuck;
    if (!stuck?.slot) return [];
    const holder = `${stuck.key} in ${fromRoot(currentConfig().root, stuck.slot.site.file)}`;
    const cause = `${holder} would stay real, as classy cannot assign it. Keep it in a variable that nothing assigns, in a file that does not call eval`;
    return [notIntercepted(this.registration.label, cause)];
  }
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
  if (!value.name || builtInPlacesOf(value).length > 0) return;
  if (exportsHolding(value).some(({ file }) => !isProjectFile(currentConfig().root, file))) return;
  // The calls within the function's own file would stay real.
  const { root } = currentConfig();
  const skipped = [...skippedModules()].map(({ id }) => id);
  const file = [...skipped, ...Object.keys(requireCache()).filter(isBypassed)].find(
    (each) => isProjectFile(root, each) && readText(each).includes(text),
  );
  const problem = file && explainFile(label, file);
  if (problem) throw problem;
}
