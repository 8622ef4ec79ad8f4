import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { currentConfig } from '../../config/config.js';
import { passesFilter } from '../../runtime/filter.js';
import { classObservers, type ClassRecord, type Side, type Site } from '../../runtime/slots.js';
import { watchMembers } from '../diagnostics/unknown-members.js';
import {
  createRegistration,
  noteProblem,
  notThrowing,
  type Registration,
} from '../model/registration.js';
import { enter, type Scope } from '../model/scopes.js';
import { register } from '../register/registry.js';
import { standIns } from '../stand-ins/stand-in.js';
import {
  builtInNamed,
  evaluationsOf,
  isBuiltInRecord,
  nameOf,
  recordOf,
} from '../targets/by-value.js';
import { isTwin, namesakesOf } from '../targets/other-builds.js';
import { labelOf, parseTarget } from '../targets/target-string.js';
import { watchName } from './class-by-name.js';
import { patchMembers } from './class-members.js';
import { switchOn, switchSitesOn } from './guards.js';
import { patchInstances } from './instance-members.js';
import { proxyParent } from './parent-proxy.js';
import { swapClass } from './swaps.js';

type Observer = (record: ClassRecord, side: Side) => void;

export function registerClass(
  target: string | NewableFunction,
  given: Pick<Registration, 'side' | 'double' | 'options' | 'factory'>,
): void {
  const named = typeof target === 'string' ? (builtInNamed(target, given.side) ?? target) : target;
  const subject = typeof named === 'string' ? parseTarget(named) : recordOf(named, given.side);
  const isName = 'text' in subject;
  const registration = createRegistration({
    ...given,
    isShared: !isName && isBuiltInRecord(subject),
    label: isName ? labelOf(subject) : nameOf(subject),
  });

  register(registration, given.side, isName ? subject.text : subject, (scope) => {
    const classes = new DoubledClasses(registration, scope);
    if (isName) classes.onDefined = watchName(subject, classes);
    else classes.add(subject);
  });

  if (standIns.get(given.double)?.realPrototypes.length) {
    const message =
      `The double for ${registration.label} was built while its parent class was doubled, so the ` +
      "parent's constructor and fields have not run. Build it before the earlier double is registered.";
    if (currentConfig().strict)
      noteProblem(registration, new ClassyError('CLASSY_UNBUILT_DOUBLE', message));
    else warn('CLASSY_UNBUILT_DOUBLE', message);
  }
  watchMembers(registration);
}

/** The classes that one double stands for: single ones, all those of a site, and the twins of either. */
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
      notThrowing(registration, () => {
        this.onDefined?.(record);
        this.#offer(record);
      });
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
    if (site === meant) this.#undo.push(switchSitesOn([site]));
    for (const record of 'site' in meant ? [meant] : evaluationsOf(site))
      this.#engage(record, record === fresh);
    for (const record of namesakesOf(site)) this.#addTwin(record, false);
  }

  /** Takes in a class that has just been defined, if it is one of them. */
  #offer(record: ClassRecord): void {
    if (this.meant.has(record.site)) this.#engage(record, true);
    else this.#addTwin(record, true);
  }

  drop(): void {
    for (const undo of this.#undo.splice(0).reverse()) undo();
    this.meant.clear();
  }

  #addTwin(record: ClassRecord, isFresh: boolean): void {
    if (this.meant.has(record) || !passesFilter(record.site)) return;
    if (![...this.meant].some((meant) => isTwin(record, meant))) return;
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
    this.#undo.push(patchMembers(record, registration, isFresh));
    if (isBuiltInRecord(record)) swapClass(record, registration);
    else if (registration.side === 'instance') patchInstances(record, registration, isFresh);
  }
}
