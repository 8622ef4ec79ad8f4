import { debug } from '../../runtime/debug.js';
import { type ClassRecord, records } from '../../runtime/slots.js';
import { outsideDoubles } from '../dispatch/original.js';
import { noteMiss, registrationOf } from '../dispatch/routing.js';
import { chainOf } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { StandIn } from './stand-in.js';

/** The classes from an instance's own up to `home`. A class that classy did not rewrite is a gap. */
function lineage(start: object, home: ClassRecord): (ClassRecord | undefined)[] {
  const chain = chainOf(start).map((link) => records.instance.get(link));
  const end = chain.indexOf(home);
  return end < 0 ? [home] : chain.slice(0, end + 1);
}

/** Whether the class `home` treats the object that is being built from `start` as a stand-in. */
export function isReplaced(start: object, home: ClassRecord): boolean {
  return lineage(start, home).some((record) => {
    const registration = record && registrationOf(record, 'instance');
    return !!registration && !registration.options.partial && !registration.factory?.isMaking;
  });
}

/**
 * Runs where `new` reaches the constructor of `home`, on behalf of `home` and of the subclasses
 * just below it that have no constructor. Gives nothing when construction is to go on for real.
 */
export function construct(
  home: ClassRecord,
  prototype: object,
  args: ArrayLike<unknown>,
  receiver?: object,
): StandIn | undefined {
  const classes = lineage(prototype, home);
  const firstServed =
    1 +
    classes.findLastIndex(
      (record) => record !== home && record?.site.unguardedFields === undefined,
    );

  for (const [index, record] of classes.entries()) {
    const registration = record && registrationOf(record, 'instance');
    if (!registration || registration.factory?.isMaking) continue;
    const { factory, options, usage } = registration;
    const { partial, onConstruct } = options;
    if (partial && index < firstServed) continue;
    if (onConstruct) outsideDoubles(() => Reflect.apply(onConstruct, undefined, args));
    const own = factory?.create(registration, args);
    if (own || onConstruct || !partial) usage.answered.add('constructor');
    if (partial && own) factory?.expect(prototype, own);
    if (partial) continue;
    debug('forwarded new %s', registration.label);
    const fieldsToCome = classes
      .slice(Math.max(index, firstServed))
      .reduce((sum, served) => sum + (served?.site.unguardedFields ?? 0), 0);
    const standIn = new StandIn(record, prototype, fieldsToCome, args, !!factory);
    // A subclass that calls `Base.call(this)` keeps its own object.
    if (own) for (const instance of [standIn.proxy, receiver ?? {}]) factory?.assign(instance, own);
    return standIn;
  }
  const isFull = (found: Registration | undefined): boolean => !!found && !found.options.partial;
  noteMiss(
    (scope) =>
      classes.map((record) => record && registrationOf(record, 'instance', scope)).find(isFull),
    (label) => `new ${label}()`,
  );
  return undefined;
}
