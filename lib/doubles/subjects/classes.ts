import { missingSetUp } from '../../hosts/set-up.js';
import { classObservers, type ClassRecord, type Side, type Site } from '../../runtime/slots.js';
import { switchGuardsOn, switchOn } from '../bindings/guards.js';
import { watchInstanceUses, watchMemberUses } from '../diagnostics/earlier-uses.js';
import { explainClass, filteredError } from '../diagnostics/not-intercepted.js';
import { evaluationsOf, isBuiltInRecord, nameOf } from '../model/class-records.js';
import { unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { notThrowing, type Registration } from '../model/registration.js';
import { currentScope, enter, passesFilter, runIn, type Scope } from '../model/scopes.js';
import { adoptBuiltIn, classBehind } from '../targets/by-value.js';
import { isOtherBuildOf, namesakesOf } from '../targets/other-builds.js';
import { patchMembers } from './class-members.js';
import { patchInstances } from './instance-members.js';
import { proxyParent } from './parent-proxy.js';
import { swapClass } from './swaps.js';

type Observer = (record: ClassRecord, side: Side) => void;

/**
 * The classes that one double stands for: single classes, all classes of a site, and their matches in
 * other builds of a package.
 */
export class DoubledClasses {
  readonly meant = new Set<ClassRecord | Site>();
  onDefined: ((record: ClassRecord) => void) | undefined;
  readonly #engaged = new Set<ClassRecord>();
  readonly #undo: (() => void)[] = [];

  constructor(
    readonly registration: Registration,
    readonly scope: Scope,
  ) {
    const observer: Observer = (record, side) => {
      if (side !== registration.side) return;
      // Nothing is thrown: that would break the module that is loading, for every later test too.
      const take = (): void =>
        notThrowing(registration, () => {
          this.onDefined?.(record);
          this.#offer(record);
        });
      // Another test may be loading the class, with a filter of its own.
      if (currentScope() === scope) take();
      else runIn(scope, take);
    };
    classObservers.add(observer);
    registration.undo.push(
      () => classObservers.delete(observer),
      () => this.drop(),
    );
  }

  /** `fresh` is a class that is being defined right now. */
  add(meant: ClassRecord | Site, fresh?: ClassRecord): void {
    if (this.meant.has(meant)) return;
    this.meant.add(meant);
    this.#enter(meant);
    const site = 'site' in meant ? meant.site : meant;
    if (site === meant) this.#undo.push(switchGuardsOn(site));
    for (const record of 'site' in meant ? [meant] : evaluationsOf(site))
      this.#engage(record, record === fresh);
    for (const record of [
      ...namesakesOf(site),
      ...(site.topLevel && site !== meant ? evaluationsOf(site) : []),
    ])
      this.#addOtherBuild(record, false);
  }

  /**
   * Where a function or a loop makes classes, a copy is the class that another run of the module keeps
   * in the same place.
   */
  addWithCopies(meant: ClassRecord): void {
    this.add(meant);
    if (isMadeOnce(meant.site)) return;
    const follow = (): void => {
      if (meant.site.evaluationCount < 2) return;
      this.onDefined = undefined;
      const { followCopies } =
        require('../targets/copies.js') as typeof import('../targets/copies.js');
      unrouted(() =>
        followCopies(this.registration, meant.value, (copy) => {
          const record = classBehind(copy);
          if (record?.site === meant.site) this.add(record);
        }),
      );
    };
    this.onDefined = follow;
    follow();
  }

  /** Adds a class that has just been defined, if the double stands for it. */
  #offer(record: ClassRecord): void {
    if (this.meant.has(record.site)) this.#engage(record, true);
    else this.#addOtherBuild(record, true);
  }

  drop(): void {
    for (const undo of this.#undo.splice(0).reverse()) undo();
    this.meant.clear();
  }

  #addOtherBuild(record: ClassRecord, isFresh: boolean): void {
    if (this.meant.has(record) || !passesFilter(record.site)) return;
    if (
      ![...this.meant].some((meant) => isOtherBuildOf(record, meant) || isReloadOf(record, meant))
    )
      return;
    this.#enter(record);
    this.#engage(record, isFresh);
  }

  #enter(key: ClassRecord | Site): void {
    const { registration } = this;
    this.#undo.push(enter(this.scope, registration.side, key, registration));
  }

  #engage(record: ClassRecord, isFresh: boolean): void {
    const { registration } = this;
    if (this.#engaged.has(record)) return;
    this.#engaged.add(record);
    registration.classes.add(record);
    this.#undo.push(() => this.#engaged.delete(record), switchOn(record));
    if (registration.side === 'instance') this.#undo.push(proxyParent(record, registration.label));
    if (registration.side === 'instance') watchInstanceUses(registration, this.scope, record);
    else watchMemberUses(registration, this.scope, record.value);
    patchMembers(record, registration, isFresh, this.#undo);
    if (isBuiltInRecord(record)) swapClass(record, registration);
    else if (registration.side === 'instance') patchInstances(record, registration, isFresh);
  }
}

/**
 * Whether a class is a copy of `meant` from another run of its module. This holds only for a class that each
 * run makes once.
 */
function isReloadOf(record: ClassRecord, meant: ClassRecord | Site): boolean {
  return 'site' in meant && record.site === meant.site && isMadeOnce(record.site);
}

function isMadeOnce({ topLevel, repeats }: Site): boolean {
  return topLevel && !repeats;
}

export function recordOf(given: NewableFunction, side: Side): ClassRecord {
  const value = realOf(given) as NewableFunction;
  const record =
    classBehind(value) ??
    (side === 'instance' && !missingSetUp() ? adoptBuiltIn(value) : undefined);
  if (!record || (side === 'static' && isBuiltInRecord(record))) throw explainClass(value);
  if (!passesFilter(record.site)) throw filteredError(nameOf(record), record.site.file);
  return record;
}
