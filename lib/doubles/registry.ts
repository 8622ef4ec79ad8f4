import { ClassyError } from '../common/errors.js';
import { warn } from '../common/warnings.js';
import { passesFilter } from '../runtime/filter.js';
import { loadLog } from '../runtime/load-log.js';
import {
  type ClassRecord,
  observeClasses,
  records,
  type Side,
  type Site,
} from '../runtime/slots.js';
import {
  ambiguityError,
  explainClass,
  explainName,
  filteredError,
  nearestNames,
} from './diagnosis.js';
import { switchOn, switchSitesOn } from './guards.js';
import { proxyParent } from './parent-proxy.js';
import { patchMembers } from './patches.js';
import { currentScope, type Registration, type Scope } from './scopes.js';
import { standIns } from './stand-in.js';
import { isMeant, type NameTarget, parseTarget, sitesMeantBy } from './targets.js';
import type { ProxyOptions } from './types.js';

/** A registration by name, which takes in each class that the name fits as it is defined. */
interface Watch {
  readonly registration: Registration;
  readonly target: NameTarget;
  readonly scope: Scope;
  readonly sites: Set<Site>;
}

const watches = new Set<Watch>();
let registrations = 0;

export function register(
  side: Side,
  target: string | NewableFunction,
  double: object,
  options: ProxyOptions,
): void {
  const scope = currentScope();
  const subject = typeof target === 'string' ? parseTarget(target) : recordOf(target);
  const isName = 'text' in subject;
  const label = (isName ? subject.name : subject.site.names[0]) ?? 'an anonymous class';
  const registration: Registration = {
    side,
    double,
    options,
    label,
    order: ++registrations,
    wasLoading: [...loadLog.running],
    undo: [],
  };

  try {
    if (isName) watchName({ registration, target: subject, scope, sites: new Set() });
    else engage(subject, registration, false);
  } catch (error) {
    release(registration);
    throw error;
  }
  const key = isName ? subject.text : subject;
  const replaced = scope.doubles[side].get(key);
  scope.doubles[side].set(key, registration);
  if (replaced) release(replaced);
  if (standIns.get(double)?.realPrototypes.length) {
    warn(
      'CLASSY_UNBUILT_DOUBLE',
      `The double for ${label} was built while its parent class was doubled, so the parent's ` +
        'constructor and fields have not run. Build it before the earlier double is registered.',
    );
  }
}

export function clearScope({ doubles }: Scope): void {
  const all = new Set([...doubles.instance.values(), ...doubles.static.values()]);
  doubles.instance.clear();
  doubles.static.clear();
  for (const registration of all) release(registration);
  for (const registration of all) registration.review?.();
}

function release(registration: Registration): void {
  for (const undo of registration.undo.splice(0).reverse()) undo();
}

function recordOf(value: NewableFunction): ClassRecord {
  // The prototype finds the class behind a Proxy or a wrapper function.
  const record = records.static.get(value) ?? records.instance.get(value.prototype as object);
  if (!record) throw explainClass(value);
  const { names, file } = record.site;
  if (!passesFilter(record.site)) throw filteredError(names[0] ?? 'an anonymous class', file);
  return record;
}

function engage(record: ClassRecord, registration: Registration, isFresh: boolean): void {
  registration.undo.push(switchOn(record));
  if (registration.side === 'instance')
    registration.undo.push(proxyParent(record, registration.label));
  registration.undo.push(patchMembers(record, registration, isFresh));
}

function watchName(watch: Watch): void {
  const { registration, target } = watch;
  const sites = sitesMeantBy(target);
  if (isAmbiguous(target, sites)) throw ambiguityError(target, sites);
  const hopeless = sites.length === 0 && explainName(target);
  if (hopeless) throw hopeless;

  for (const evaluation of sites.flatMap((site) => site.evaluations)) {
    const record = evaluation.deref();
    if (record) engage(record, registration, false);
  }
  for (const site of sites) addSite(watch, site);
  watches.add(watch);
  observeClasses(onClassDefined);
  registration.undo.push(() => watches.delete(watch));
  registration.review = () => review(watch);
}

function isAmbiguous(target: NameTarget, sites: readonly Site[]): boolean {
  return target.isBare && sites.some((site) => site.file !== sites[0]?.file);
}

function addSite({ registration, scope, sites }: Watch, site: Site): void {
  const doubles = scope.doubles[registration.side];
  sites.add(site);
  doubles.set(site, registration);
  registration.undo.push(switchSitesOn([site]), () => {
    if (doubles.get(site) === registration) doubles.delete(site);
  });
}

/** Throws nothing: an error here would break the module that is loading, for every later test too. */
function onClassDefined(record: ClassRecord, side: Side): void {
  for (const watch of watches) {
    const { registration, target, sites } = watch;
    if (registration.side !== side || !isMeant(target, record.site)) continue;
    if (!sites.has(record.site)) {
      addSite(watch, record.site);
      if (isAmbiguous(target, [...sites])) registration.problem = ambiguityError(target, sites);
    }
    try {
      engage(record, registration, true);
    } catch (error) {
      if (!(error instanceof ClassyError)) throw error;
      registration.problem ??= error;
    }
  }
}

function review({ registration, target, sites }: Watch): void {
  const problem = sites.size === 0 ? explainName(target) : registration.problem;
  if (problem?.code === 'CLASSY_AMBIGUOUS_NAME') warn(problem.code, problem.message);
  else if (problem) warn('CLASSY_NOT_INTERCEPTED', problem.message);
  else if (sites.size === 0) {
    warn(
      'CLASSY_UNMATCHED_NAME',
      `The double for '${target.text}' matched no class. Check the spelling, and that the class ` +
        `loads, after the hook, before clear().${nearestNames(target)}`,
    );
  }
}
