// A router, a `Map` or a closure can hold a replaced module's real export, where classy cannot assign it. The
// call is then caught as the real code starts. If the code has a guard, or is a method that is still on its
// object, the replacement answers. Any other call is reported.
import { isObject } from '../../common/checks.js';
import { describeMember } from '../../common/naming.js';
import { isCall } from '../../common/use-facts.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { moduleRecord, type NotedCall, type Use } from '../../runtime/module-records.js';
import { type ClassRecord, type ClassValue, type Key, records } from '../../runtime/slots.js';
import { proxyWithText } from '../../runtime/written-text.js';
import { instanceObservers, listenTo } from '../bindings/guards.js';
import { patch, readVariable } from '../bindings/kinds.js';
import { callsOf, callsOfMember, givesToOthers } from '../diagnostics/earlier-uses.js';
import { ranForReal, tellOfRuns } from '../diagnostics/real-runs.js';
import { watchEarlierUses } from '../diagnostics/too-late.js';
import { guardOf, identityOf, markOf } from '../dispatch/function-calls.js';
import { isKeptCall, type KeptCode } from '../dispatch/kept-calls.js';
import { missingMember } from '../dispatch/missing-member.js';
import { type Answer, isCallFor, type RealRun, type RunListener } from '../dispatch/real-code.js';
import { sourceOfMember } from '../facts/class-facts.js';
import { factOf } from '../facts/use-table.js';
import { isBuiltInRecord, siteGuarding } from '../model/class-records.js';
import type { Callable } from '../model/descriptors.js';
import {
  chainOf,
  classesOf,
  findMember,
  hasBehaviour,
  inspection,
  isInstance,
  isMethod,
  membersOf,
} from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { noteProblem } from '../model/registration.js';
import { type Replacement, replacementOf } from '../model/replacement.js';
import type { Scope } from '../model/scopes.js';
import { CONTAINER_DEPTH, walk } from '../targets/containers.js';
import { slotsAt } from '../targets/module-index.js';
import { passagesThrough, routeOf } from '../targets/recorded-uses.js';

/** A real value, and a way to get what importers now see in its place. */
export interface Kept {
  readonly real: object;
  readonly label: string;
  readonly now: () => unknown;
  /** The uses that took the value, or that took the object which has the value as a member. */
  readonly uses: Use[];
  /** The object that has the function as a member, and the member's key. */
  readonly member?: OwnedKey;
  /** Where a member was read from, if the program kept the member without its object. */
  readonly takenFrom?: OwnedKey;
}

interface OwnedKey {
  readonly owner: object;
  readonly key: Key;
}

export class KeptCatcher {
  readonly #caught = new Map<object, Set<object | undefined>>();
  /**
   * The real functions whose call the replacement is answering right now. The replacement may call
   * back into them.
   */
  readonly #answering = new Set<object>();

  /** `ids` has the ids of the replaced module. `reached` also has the modules that re-export from it. */
  constructor(
    readonly ids: readonly string[],
    readonly reached: ReadonlySet<string>,
    readonly replacement: Replacement,
    readonly scope: Scope,
  ) {}

  catch(kept: Kept): void {
    const { real, member } = kept;
    const owners = this.#caught.get(real) ?? new Set();
    const owner = isMethod(real) ? member?.owner : undefined;
    if (owners.has(owner) || isStandInExport(real)) return;
    this.#caught.set(real, owners.add(owner));
    const record = records.static.get(real);
    if (isMethod(real)) this.#catchFunction(kept, real);
    else if (record && !isBuiltInRecord(record)) this.#catchClass(kept, record);
    else if (typeof real === 'object' && (hasBehaviour(real) || isInstance(real)))
      for (const each of membersOfKept(kept)) this.catch(each);
  }

  #catchFunction(kept: Kept, real: Callable): void {
    const { replacement, scope } = this;
    const { member, uses, label } = kept;
    const method = member && findMember(member.owner, member.key);
    const place = member ?? kept.takenFrom;
    const classSite = place && siteGuarding(place.owner, place.key, real);
    const guard = classSite ? { site: classSite, key: place.key } : guardOf(real);
    const home = (guard ?? markOf(real) ?? (method && records.instance.get(method.holder)))?.site
      .file;
    const code = this.#codeOf(member ? [real, member.owner] : [real], home ? [home] : []);
    const answerFor = (receiver: unknown): Answer | undefined =>
      this.#answerFor(kept, code, receiver);

    const calls = member ? callsOfMember(member.owner, member.key) : callsOf(real);
    // The module that took the value may have called it during its load, under another name.
    const takers = uses.map(({ site }) => site);
    const byOwnName = passagesThrough(real).flatMap(({ use, keys }) =>
      takers.includes(use.site) && keys.length === 0 && isCall(factOf(use)) && !routeOf(use)
        ? use
        : [],
    );
    const isUnused = (): boolean => replacement.usage.answered.size === 0;
    watchEarlierUses(
      replacement,
      scope,
      [...byOwnName, ...calls].map((what) => ({ what, isUnused })),
    );
    if (guard) {
      const isOwnCall = (run: RealRun): boolean =>
        run.key === guard.key && (!classSite || isCallFor(place.owner, run, classSite));
      return void replacement.undo.push(
        listenTo(guard.site, (run) => (isOwnCall(run) ? answerFor(run.receiver) : undefined)),
      );
    }

    const apply = (fn: Callable, self: unknown, args: unknown[]): unknown => {
      const answer = answerFor(self);
      return answer ? answer(args) : Reflect.apply(fn, self, args);
    };
    const undo =
      member &&
      patch(member.owner, member.key, replacement, ({ below }) => ({
        value: proxyWithText(below?.value ?? real, { apply }),
        writable: true,
      }));
    if (undo) replacement.undo.push(undo);
    // Whoever got the object can have taken a method out. Only the methods that someone has named are worth a tripwire.
    const isWorthWatching =
      !undo ||
      !!markOf(real) ||
      (method?.holder === member?.owner && isNamedIn(replacement, member.key));
    const keeping = uses.filter(({ gotReal }) => gotReal);
    if (isWorthWatching && keeping.length > 0)
      tellOfRuns(
        { fn: real, label, uses: keeping, isDoubled: (receiver) => !!answerFor(receiver) },
        replacement,
        scope,
      );
  }

  #answerFor(
    { real, label, now, member }: Kept,
    code: KeptCode,
    receiver: unknown,
  ): Answer | undefined {
    if (
      this.#answering.has(real) ||
      !this.#isInForce() ||
      !isKeptCall(code, this.replacement, this.reached)
    )
      return undefined;
    const double = now();
    if (double === real) return undefined;
    return (args) => {
      if (typeof double !== 'function')
        throw missingMember({ ...this.replacement, member: '' }, member?.key ?? label);
      return this.#whileAnswering(real, () => Reflect.apply(double, receiver, args));
    };
  }

  #catchClass(kept: Kept, record: ClassRecord): void {
    const { replacement } = this;
    const { prototype } = record.value;
    const lineage = classesOf(prototype);
    const code = this.#codeOf(
      [record.value],
      lineage.map(({ site }) => site.file),
    );
    const isKept = (skipped?: number): boolean =>
      !this.#answering.has(kept.real) &&
      this.#isInForce() &&
      isKeptCall(code, replacement, this.reached, skipped) &&
      kept.now() !== kept.real;
    // An instance that a module built as it loaded, or one of a subclass, has the real class's methods.
    const hasInstances = kept.uses.some(
      (use) => use.gotReal && (use.loader?.latest?.hasRun ?? factOf(use).keptIn.length > 0),
    );
    const builtSince = new WeakSet<object>();
    const onInstance = (instance: object): void => void builtSince.add(instance);
    instanceObservers.add(onInstance);
    replacement.undo.push(() => instanceObservers.delete(onInstance));

    const listener: RunListener = ({ key, side, receiver, canAnswer }) => {
      const isBuilding = key === 'constructor';
      const start = side === 'static' ? record.value : prototype;
      if (!isObject(receiver) || !chainOf(receiver).includes(start)) return undefined;
      const isInstanceCall = side === 'instance' && !isBuilding;
      if (
        isInstanceCall &&
        (!hasInstances || builtSince.has(receiver) || this.#isModulesOwn(receiver))
      )
        return undefined;
      const subclass = side === 'instance' ? classesOf(receiver)[0] : records.static.get(receiver);
      if (subclass !== record && this.ids.includes(subclass?.site.file ?? '')) return undefined;
      if (!isKept(isBuilding ? lineage.length : 0)) return undefined;

      const double = kept.now() as ClassValue;
      // A subclass with no constructor would define its fields on the object that the parent's constructor
      // returns.
      if (isBuilding && receiver === prototype && !record.site.unguardedFields)
        return (args) => this.#whileAnswering(kept.real, () => Reflect.construct(double, args));
      const owner =
        side === 'static'
          ? receiver === start && double
          : replacement.generate && subclass === record && double.prototype;
      const member: unknown = canAnswer && !isBuilding && owner && Reflect.get(owner, key);
      if (typeof member === 'function')
        return (args) =>
          this.#whileAnswering(kept.real, () =>
            Reflect.apply(member, side === 'static' ? double : receiver, args),
          );
      return void noteProblem(replacement, ranForReal(kept.label, kept.uses));
    };
    for (const { site } of lineage) replacement.undo.push(listenTo(site, listener));
    const isUnused = (call: NotedCall): boolean =>
      replacement.usage.answered.size === 0 && givesToOthers(record, call.key);
    watchEarlierUses(
      replacement,
      this.scope,
      [...record.site.calls.values()].map((what) => ({ what, isUnused: () => isUnused(what) })),
    );
  }

  #whileAnswering(real: object, work: () => unknown): unknown {
    this.#answering.add(real);
    try {
      return work();
    } finally {
      this.#answering.delete(real);
    }
  }

  #codeOf(values: object[], files: string[]): KeptCode {
    const { root } = currentConfig();
    const isProjects =
      files.some((file) => isProjectFile(root, file)) ||
      (values.length === 1 && this.ids.every((id) => moduleRecord(id).sites.length > 0));
    return { values: values.map(identityOf), homes: [...this.ids, ...files], isProjects };
  }

  #isInForce(): boolean {
    return inspection.depth === 0 && replacementOf(this.ids[0] as string) === this.replacement;
  }

  /**
   * Whether the instance is the module's own, as in `export const pool = new Pool()`. A partial
   * replacement can leave such an instance real.
   */
  #isModulesOwn(instance: object): boolean {
    return this.ids
      .flatMap(slotsAt)
      .some(({ variables }) =>
        Object.keys(variables).some((name) => readVariable(variables, name) === instance),
      );
  }
}

/** The methods and nested objects of a kept object. An object that it was passed may be shared, and is left alone. */
function membersOfKept({ real: owner, label, now, uses }: Kept): Kept[] {
  return membersOf(owner).flatMap(({ key, descriptor: { value } }) => {
    const real = realOf(value);
    if (
      typeof key === 'symbol' ||
      !hasBehaviour(real) ||
      (typeof real === 'object' && sourceOfMember(owner, key) === 'given')
    )
      return [];
    const member = (): unknown => {
      const double = now();
      const found: unknown = double === owner ? real : Reflect.get(Object(double) as object, key);
      return typeof found === 'function' && found !== real ? found.bind(double) : found;
    };
    return {
      real: real as object,
      label: describeMember(label, key),
      now: member,
      uses,
      member: { owner, key },
    };
  });
}

/** Whether a replacement that someone wrote has a key, as an export or inside one. */
function isNamedIn({ double, generate }: Replacement, key: Key): boolean {
  let isNamed = false;
  if (!generate) walk(double, CONTAINER_DEPTH, (_, each) => (isNamed ||= each === key));
  return isNamed;
}
