// Which parts of the run's record each kind of double would have answered.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { isGuardedMember, markIn } from '../../common/guard-tags.js';
import { isCall } from '../../common/use-facts.js';
import type { NotedCall, Use } from '../../runtime/module-records.js';
import { type ClassRecord, type Key, records } from '../../runtime/slots.js';
import { type GuardedFunction, guardOf, markOf } from '../dispatch/function-calls.js';
import { registrationOf } from '../dispatch/routing.js';
import { membersUsedBy } from '../facts/function-facts.js';
import { factsOf } from '../facts/stored-facts.js';
import { factOf, sourceOfUse } from '../facts/use-table.js';
import { siteGuarding } from '../model/class-records.js';
import { classesOf, findMember, isMethod, membersOf } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { doubleIn, type Scope } from '../model/scopes.js';
import { placesOf } from '../targets/copies.js';
import { peek } from '../targets/peek.js';
import {
  keptValueOf,
  passagesThrough,
  usesOfModule,
  valuesAlong,
} from '../targets/recorded-uses.js';
import { type EarlierUse, watchEarlierUses } from './too-late.js';
import { isLive } from './touched-modules.js';
import { describeUse, reloadAdvice } from './written-uses.js';

/**
 * Watches for uses of the function `subject` from before its double, which is the member `key` of a
 * registration.
 */
export function watchFunctionUses(
  registration: Registration,
  scope: Scope,
  subject: object,
  key: Key,
): void {
  if (!hasMember(registration.double, key)) return;
  const uses = passagesThrough(subject).flatMap(({ use, keys }) =>
    keys.length === 0 && isSpent(use) ? use : [],
  );
  const isUnused = (): boolean => !registration.usage.answered.has(key);
  watchEarlierUses(
    registration,
    scope,
    [...uses, ...callsOf(subject)].map((what) => ({ what, isUnused })),
  );
}

/** Watches for earlier uses of one object's members, or of a class's statics. */
export function watchMemberUses(registration: Registration, scope: Scope, owner: object): void {
  const { double, usage } = registration;
  const earlier = (what: Use | NotedCall, key: Key): EarlierUse => ({
    what,
    isUnused: () => !usage.answered.has(key),
  });
  const uses = passagesThrough(owner).flatMap(({ use, keys }) => {
    const isNamed = keys.length > 0 && keys.reduce<unknown>(memberOfDouble, double) !== undefined;
    const isData = !isObject(valuesAlong(use).at(-1));
    return isNamed && (isSpent(use) || isData) ? earlier(use, keys.at(-1) as string) : [];
  });
  const calls = membersOf(double).flatMap(({ key }) =>
    callsOfMember(owner, key).map((call) => earlier(call, key)),
  );
  watchEarlierUses(registration, scope, [...uses, ...calls]);
}

/** After `const { timeout } = config`, the variable has the real data of an object that is doubled later. */
export function watchCopiedData(registration: Registration, owner: object): void {
  const { double, label, reviews, registrars, time, lastRun } = registration;
  const keys = membersOf(double).flatMap(({ key, descriptor: { value } }) =>
    isLive(value) || value === peek(owner, key) ? [] : key,
  );
  if (keys.length === 0) return;
  const join = (path: readonly Key[]): string =>
    path
      .filter((key) => key !== 'default')
      .map(String)
      .join();
  const isStale = (use: Use, path: readonly string[]): boolean => {
    const { site } = use;
    const taken = sourceOfUse(factOf(use), site)?.path ?? [];
    const isEarlier = (site.latest?.ordinal ?? 0) <= lastRun && !registrars.has(site.file);
    return use.time > time && isEarlier && keys.some((key) => join(taken) === join([...path, key]));
  };
  const places = placesOf(owner).filter(({ path }) => path[0] === 'exports');
  reviews.push(() => {
    const [use] = places.flatMap(({ file, path }) =>
      usesOfModule(file).filter((each) => isStale(each, path.slice(1))),
    );
    if (!use) return [];
    const message = `The double for ${label} came too late: ${describeUse(use)}, which that file had copied from the real object as it loaded. ${reloadAdvice(use.site.file)}`;
    return [new ClassyError('CLASSY_TOO_LATE', message)];
  });
}

/**
 * Watches for kept results of an instance's method, as in `const bucket = storage.bucket()`. The
 * instance itself follows the double.
 */
export function watchInstanceUses(
  registration: Registration,
  scope: Scope,
  record: ClassRecord,
): void {
  const { double, usage } = registration;
  const { prototype } = record.value;
  const passages = passagesThrough(prototype);
  // A factory's members are not known until the factory has made a double.
  const isNamed = (key: string): boolean => !!registration.factory || hasMember(double, key);
  const uses = passages.flatMap(({ use, keys: [key = ''] }) =>
    factOf(use).kind === 'result' && isNamed(key)
      ? {
          what: use,
          isUnused: () => usage.answered.size === 0 && !hasDouble(keptValueOf(use), scope),
        }
      : [],
  );
  const calls = classesOf(prototype).flatMap(({ site }) => [...site.calls.values()]);
  const others = calls.flatMap((call) =>
    isNamed(call.key) && !passages.some(({ keys }) => keys[0] === call.key)
      ? { what: call, isUnused: () => usage.answered.size === 0 && givesToOthers(record, call.key) }
      : [],
  );
  watchEarlierUses(registration, scope, [...uses, ...others]);
}

/** Whether the use called its function, or passed an unguarded function to code that may have called it. */
export function isSpent(use: Use): boolean {
  const fact = factOf(use);
  if (isCall(fact) || fact.kind === 'built') return true;
  const [fn, owner] = valuesAlong(use).reverse();
  if (fact.kind !== 'passed' || !isMethod(fn) || guardOf(fn) || markIn(fn) || isGuardedMember(fn))
    return false;
  if (isObject(owner) && siteGuarding(owner, fact.keys.at(-1) ?? '', fn)) return false;
  // A function that a helper such as `promisify` made is made again from the double, so its use is not too
  // late.
  return !use.site.latest?.wrappers.some(({ inner }) => realOf(inner) === fn);
}

/** The calls that the guard or the mark of a function has noted. */
export function callsOf(fn: object): NotedCall[] {
  const { site, key } =
    ('site' in fn && typeof fn === 'object'
      ? (fn as GuardedFunction)
      : (guardOf(fn) ?? markOf(fn))) ?? {};
  return [...(site?.calls.values() ?? [])].filter((call) => call.key === key);
}

export function callsOfMember(owner: object, key: Key): NotedCall[] {
  const member = findMember(owner, key);
  if (!member) return [];
  const { site } = records.instance.get(member.holder) ?? records.static.get(member.holder) ?? {};
  if (!site) return isMethod(member.descriptor.value) ? callsOf(member.descriptor.value) : [];
  return [...site.calls.values()].filter((call) => call.key === key && call.receivers.has(owner));
}

/** Whether code outside a method's class can have taken the method's result. */
export function givesToOthers({ value }: ClassRecord, key: string): boolean {
  const method = findMember(value.prototype, key)?.descriptor.value;
  const own = membersUsedBy(classesOf(value.prototype).map((each) => each.value));
  return isMethod(method) && !own.has(key) && factsOf(method).returnsValue === true;
}

function memberOfDouble(double: unknown, key: string): unknown {
  return isObject(double) && hasMember(double, key)
    ? (findMember(double, key)?.descriptor.value ?? true)
    : undefined;
}

/**
 * Whether a double answers for the value. A logger's child has one, for example, if the double is for
 * the logger's class.
 */
function hasDouble(value: unknown, scope: Scope): boolean {
  return (
    isObject(value) &&
    (!!doubleIn(scope, 'object', value) ||
      classesOf(value).some((record) => registrationOf(record, 'instance', scope)))
  );
}
