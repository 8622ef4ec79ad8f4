// Finds the members of a double that nothing will ever call, and tells them from a fake's own helpers.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { currentConfig } from '../../config/config.js';
import type { Key } from '../../runtime/slots.js';
import { assignmentsOf, returnsProxy } from '../facts/class-facts.js';
import { membersUsedBy } from '../facts/function-facts.js';
import { IMPLICIT_KEYS } from '../model/access.js';
import {
  chainOf,
  classesOf,
  findMember,
  hasBehaviour,
  holderOf,
  isAccessor,
  isMethod,
  type Member,
  membersOf,
} from '../model/members.js';
import { hasMember, isGenerated, nestedIn } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { nearestTo } from '../model/spelling.js';
import { isStub, wasCalled } from '../model/stubs.js';
import { recordedInstances } from '../targets/instances.js';

/** The members that a class or an object is known to have. */
interface KnownMembers {
  /** For a class, its prototype and its instances. For an object, the object itself. */
  readonly holders: readonly object[];
  /** The keys that the target's code assigns, and that no holder has yet. */
  readonly assigned: readonly Key[];
  /** The classes of the instances, with their parent classes. */
  readonly types: readonly object[];
  /** The other side of a class. */
  readonly opposite?: object;
}

/** Warns now of what is plain already, and at the end of what only the run could have shown. */
export function watchMembers(registration: Registration, object?: object): void {
  const told = new Set<string>();
  const untold = (isFinal: boolean): ClassyError[] => {
    const found = object
      ? compare(registration, { holders: [object], assigned: [], types: [] }, isFinal, [])
      : unknownMembers(registration, isFinal);
    return found.filter(({ message }) => {
      const isNew = !told.has(message);
      told.add(message);
      return isNew;
    });
  };
  if (!currentConfig().strict) for (const { code, message } of untold(false)) warn(code, message);
  registration.reviews.push(() => untold(true));
  if (!object && registration.options.partial && registration.side === 'instance')
    watchLateData(registration);
}

/** A partial double's fields are patched at registration, so data that is added later would not answer. */
function watchLateData({ double, classes, label, reviews, usage }: Registration): void {
  const atFirst = Object.keys(double);
  const isField = (key: string): boolean =>
    [...classes].some(
      ({ value }) =>
        !chainOf(double).includes(value.prototype) &&
        classesOf(value.prototype).some((record) => assignmentsOf(record.value).has(key)),
    );
  reviews.push(() =>
    Object.keys(double)
      .filter((key) => !atFirst.includes(key) && !usage.answered.has(key) && isField(key))
      .filter((key) => !membersUsedIn(double).has(key))
      .map(
        (key) =>
          new ClassyError(
            'CLASSY_TOO_LATE',
            `The double for ${label} got ${key} after it was registered, so that field stayed real. Give the double its ${key} first. The value can be changed later.`,
          ),
      ),
  );
}

/** The names that a double's own functions use after a dot, which are a fake's state and helpers. */
function membersUsedIn(double: object): Set<string> {
  return membersUsedBy(
    membersOf(double)
      .flatMap(({ descriptor }) => [descriptor.value, descriptor.get, descriptor.set])
      .filter((part) => !isStub(part)),
  );
}

function unknownMembers(registration: Registration, isFinal: boolean): ClassyError[] {
  const { classes, side, factory, double } = registration;
  const [first] = classes;
  // A Proxy can have members that nothing shows.
  if (!first || returnsProxy(first)) return [];
  // The usual double has only methods that its class declares.
  const isPlain = ({ key, descriptor }: Member): boolean =>
    typeof descriptor.value === 'function' && !!findMember(holderOf(first, side), key);
  if (!factory && membersOf(double).every(isPlain)) return [];
  const lineage = [...classes].flatMap(({ value }) => classesOf(value.prototype));
  const shape: KnownMembers = {
    holders: [...classes].flatMap((record) => [
      holderOf(record, side),
      ...(side === 'instance' ? recordedInstances(record) : []),
    ]),
    assigned:
      side === 'instance' ? lineage.flatMap(({ value }) => [...assignmentsOf(value).keys()]) : [],
    types: side === 'instance' ? lineage.map(({ value }) => value) : [],
    opposite: holderOf(first, side === 'static' ? 'instance' : 'static'),
  };
  const doubles = factory ? factory.made.slice(0, 1) : [double];
  return doubles.flatMap((each) => compare({ ...registration, double: each }, shape, isFinal, []));
}

function compare(
  registration: Registration,
  shape: KnownMembers,
  isFinal: boolean,
  above: readonly object[],
): ClassyError[] {
  const { double, label, side, options } = registration;
  if (util.types.isProxy(double) || isGenerated(double) || above.includes(double)) return [];
  const members = membersOf(double).filter(({ key }) => typeof key === 'string');
  const has = (key: Key): boolean =>
    IMPLICIT_KEYS.has(key) ||
    shape.assigned.includes(key) ||
    shape.holders.some(
      (holder) => key in holder && (util.types.isProxy(holder) || !!findMember(holder, key)),
    );
  const [known, unknown] = [
    members.filter(({ key }) => has(key)),
    members.filter(({ key }) => !has(key)),
  ];
  const nested = known.flatMap(({ key, descriptor: { value } }) => {
    if (typeof value === 'function' || !hasBehaviour(value)) return [];
    const holders = shape.holders
      .map((holder) => findMember(holder, key)?.descriptor.value)
      .filter(isObject);
    const inner = {
      holders,
      types: [],
      assigned: holders
        .flatMap(classesOf)
        .flatMap((record) => [...assignmentsOf(record.value).keys()]),
    };
    return holders.length > 0
      ? compare(nestedIn(registration, key), inner, isFinal, [...above, double])
      : [];
  });
  if (unknown.length === 0) return nested;

  const lacking = shape.holders
    .flatMap((holder) => membersOf(holder))
    .filter(({ key }) => typeof key === 'string' && !hasMember(double, key));
  const used = membersUsedIn(double);

  const faults = unknown.flatMap(({ key, descriptor }) => {
    const name = key as string;
    const isCode = isAccessor(descriptor) || hasBehaviour(descriptor.value);
    if (wasCalled(descriptor.value) || used.has(name)) return [];
    const opposite = shape.opposite && findMember(shape.opposite, key)?.descriptor;
    if (typeof descriptor.value === 'function' && isMethod(opposite?.value)) {
      const [kind, fix] =
        side === 'static'
          ? ['an instance method', 'registerProxy']
          : ['static', 'registerStaticProxy'];
      return [[name, `that is ${kind}. Pass it to ${fix}`]];
    }
    // A full double refuses the real name when that is called, so nothing runs in silence.
    if (!options.partial && (isCode || side === 'instance')) return [];
    const usedByClass = isCode ? undefined : membersUsedBy(shape.types);
    if (usedByClass?.has(`#${name}`))
      return [[name, `${label} has #${name}, which no double can reach. Double what reads it`]];
    if (usedByClass?.has(name) || (!isCode && registration.usage.answered.has(key))) return [];
    const alike = lacking.filter(
      (member) => isCode === hasBehaviour(member.descriptor.value) || isAccessor(member.descriptor),
    );
    const fields = isCode ? [] : shape.assigned.filter((each) => !hasMember(double, each));
    const meant = nearestTo(name, [...alike.map((member) => member.key), ...fields].map(String));
    // Beside members that fit, another word is more likely a helper: `preset` beside `reset`.
    const isSlip =
      known.length === 0 ||
      isStub(descriptor.value) ||
      (chainOf(double).length === 1
        ? name[0]?.toLowerCase() === meant?.[0]?.toLowerCase()
        : name.length !== meant?.length ||
          [...name.toLowerCase()].sort().join() === [...meant.toLowerCase()].sort().join());
    if (meant && isSlip)
      return [[name, `${label} has none, so ${meant} stays real. Did you mean ${meant}?`]];
    const isIdle =
      isFinal &&
      (isCode || shape.types.length > 0) &&
      (known.length === 0 || isStub(descriptor.value)) &&
      !registration.usage.answered.has(key);
    return isIdle
      ? [[name, `${label} has none, so it replaces nothing. Correct its name, or remove it`]]
      : [];
  });
  return [
    ...nested,
    ...faults.map(
      ([name, why = '']) =>
        new ClassyError(
          'CLASSY_UNKNOWN_MEMBER',
          `The double for ${label} has ${name}, but ${why}${why.endsWith('?') ? '' : '.'}`,
        ),
    ),
  ];
}
