import util = require('node:util');
import { aFunction, check, isObject } from '../../common/checks.js';
import { classOf } from '../../common/prototypes.js';
import type { Assigned } from '../../rewrite/code-facts.js';
import {
  type ClassRecord,
  type ClassValue,
  type Key,
  records,
  type Site,
  sitesByName,
} from '../../runtime/slots.js';
import { readVariable } from '../bindings/kinds.js';
import { projectFilesOnStack } from '../dispatch/callers.js';
import { guardOf } from '../dispatch/function-calls.js';
import { assignmentsOf, sourceOfMember } from '../facts/class-facts.js';
import { factsOf } from '../facts/stored-facts.js';
import { IMPLICIT_KEYS } from '../model/access.js';
import { evaluationsOf, isMadeByLibraryOf } from '../model/class-records.js';
import {
  chainOf,
  classesOf,
  defineData,
  findMember,
  generated,
  hasBehaviour,
  isInstance,
  isMethod,
  membersOf,
  parentOf,
} from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { classBehind } from '../targets/by-value.js';
import { traceReference } from '../targets/exports.js';
import { instancesFromLoading } from '../targets/instances.js';
import { slotsAt } from '../targets/module-index.js';
import { isOtherBuildOf, namesakesOf } from '../targets/other-builds.js';
import { peek } from '../targets/peek.js';
import { memberOf } from '../targets/values.js';
import { noteUnknownParts, serveExtras } from './class-extras.js';
import { isEmitter, makeEventsWork } from './emitter-stubs.js';

export type MakeStub = () => unknown;

// With no instance to go by, classes that build each other would give a tree without bounds.
const MAX_CLASS_DEPTH = 6;

function autoDoubleOfClass(type: ClassValue, builder: Builder): object {
  const record = classBehind(type);
  const related = record
    ? [record, ...namesakesOf(record.site).filter((other) => isOtherBuildOf(other, record))]
    : [];
  const files = projectFilesOnStack();
  const [instance] = related
    .flatMap((each) => instancesFromLoading(each, files))
    .filter((each) => related.some(({ value }) => parentOf(each) === value.prototype));
  const double = builder.fromObject(instance ?? (record?.value ?? type).prototype, []);
  // The methods that a library adds for each client are known only from a client.
  const clients = record
    ? instancesFromLoading(record, files).map((each) => parentOf(each) as object)
    : [];
  const subclass = record && clients.find((prototype) => isMadeByLibraryOf(record, prototype));
  if (subclass) return Object.assign(double, builder.fromObject(subclass, []), { ...double });
  if (!instance) noteUnknownParts(double, record?.value ?? type);
  return double;
}

/** A static that holds an instance, as in a singleton, has a value only after its first use. */
function staticStubsOf(type: ClassValue, builder: Builder): object {
  const holdsInstance = (key: string): boolean => {
    const value = findMember(type, key)?.descriptor.value;
    return isObject(value) && chainOf(value).includes(type.prototype);
  };
  const stubs = Object.entries(builder.fromObject(type, []));
  return Object.fromEntries(stubs.filter(([key]) => !holdsInstance(key)));
}

/** The implementation of the export `autoDouble`. */
export function autoDoubleFor(given: object, makeStub: MakeStub): object {
  const subject = realOf(given) as object;
  const builder = new Builder(makeStub, true);
  if (!isClass(subject)) return builder.fromObject(subject, [], blankFor(subject, makeStub));
  const double = autoDoubleOfClass(subject, builder);
  serveExtras(double, subject, staticStubsOf(subject, builder.another()));
  return double;
}

/**
 * Makes a double of an instance. An automatic replacement takes from it the members that only a
 * constructor would assign.
 */
export function instanceDoubleOf(type: ClassValue, makeStub: MakeStub): object {
  return autoDoubleOfClass(type, new Builder(makeStub, false));
}

function blankFor(subject: object, makeStub: MakeStub): object {
  return typeof subject === 'function' ? (makeStub() as object) : {};
}

export function isClass(value: unknown): value is ClassValue {
  return (
    typeof value === 'function' && !guardOf(value) && (!isMethod(value) || !!classBehind(value))
  );
}

/** Stands for a stub that has yet to be made. */
const STUB = Symbol('stub');

class Builder {
  /** An object that can be reached by two ways has one double. */
  readonly #doubles = new Map<object, object>();

  /** With `hasEvents`, the double of an EventEmitter passes events on. */
  constructor(
    readonly makeStub: MakeStub,
    readonly hasEvents: boolean,
  ) {}

  another(): Builder {
    return new Builder(this.makeStub, this.hasEvents);
  }

  /** `above` has the objects that hold this object. Nested clients refer back to their holders. */
  fromObject(object: object, above: readonly object[], double: object = {}): object {
    generated.add(double);
    if (!records.instance.has(object)) this.#doubles.set(object, double);
    const path = [...above, object];
    for (const { key, descriptor, holder } of membersOf(object)) {
      // A stub for `then` would make `await` hang.
      if (
        key === 'then' ||
        IMPLICIT_KEYS.has(key) ||
        (typeof double === 'function' && (key in Function.prototype || key === 'mock'))
      )
        continue;
      const exported =
        descriptor.get && holder === object && !classOf(object) ? peek(object, key) : undefined;
      const [value, get] = exported
        ? [realOf(exported)]
        : [realOf(descriptor.value), descriptor.get];
      if (
        above.length === 0 &&
        isClass(value) &&
        typeof object === 'object' &&
        chainOf(object).length === 1 &&
        !classOf(object)
      ) {
        // In a module's double, one object stands for both the instances and the statics of a class.
        const statics = this.another().fromObject(value, []);
        const instance = autoDoubleOfClass(value, this.another());
        defineData(double, key, Object.assign(instance, { ...statics, ...instance }));
        continue;
      }
      const isPart =
        above.length === 0 ||
        holder !== object ||
        classOf(object) ||
        sourceOfMember(object, key) !== 'given';
      const made = get
        ? this.#fromFacts({ builds: factsOf(get).returnsNew }, holder, path)
        : isPart && this.#fromValue(value, path);
      if (made) this.#define(double, key, made, above);
    }
    // Adds the members that the object lacks, because it is only a prototype or has not assigned them yet.
    for (const { site, slot, value } of classesOf(object)) {
      const fields = (site.functionFields ?? []).flatMap((field) =>
        typeof field === 'number' ? (slot.keys?.[field] ?? []) : field,
      );
      for (const key of fields)
        if (!Object.hasOwn(double, key)) this.#define(double, key, STUB, above);
      for (const [key, assigned] of assignmentsOf(value)) {
        const isKnown =
          Object.hasOwn(double, key) ||
          (findMember(object, key)?.descriptor.value ?? undefined) !== undefined;
        const made = !isKnown && this.#fromFacts(assigned, value.prototype, path);
        if (made) this.#define(double, key, made, above);
      }
    }
    if (this.hasEvents && isEmitter(object)) makeEventsWork(double);
    return double;
  }

  #fromValue(value: unknown, path: readonly object[]): unknown {
    const isExport =
      path.length === 1 && chainOf(path[0] as object).length === 1 && isInstance(value);
    if (!isObject(value) || !(hasBehaviour(value) || isExport) || path.includes(value))
      return undefined;
    if (typeof value === 'function' && Object.keys(value).length === 0) return STUB;
    return (
      this.#doubles.get(value) ??
      this.fromObject(value, path, typeof value === 'function' ? stubFrom(this.makeStub) : {})
    );
  }

  /** Makes the double of a value that the class of `prototype` would assign. */
  #fromFacts(
    { isFunction, builds, madeBy }: Assigned,
    prototype: object,
    path: readonly object[],
  ): unknown {
    const site = records.instance.get(prototype)?.site;
    if (isFunction || (madeBy && site && makesFunction(madeBy.split('.'), site))) return STUB;
    const reference = builds && builds.split('.');
    const built = reference && site ? classNamed(reference, site)?.value.prototype : undefined;
    return (
      built &&
      !path.includes(built) &&
      path.length <= MAX_CLASS_DEPTH &&
      this.fromObject(built, path)
    );
  }

  /** An SDK has thousands of nested methods, so their stubs are made when they are first read. */
  #define(double: object, key: Key, made: unknown, above: readonly object[]): void {
    const set = (value: unknown): unknown => (defineData(double, key, value), value);
    if (made !== STUB || above.length === 0)
      return void set(made === STUB ? stubFrom(this.makeStub) : made);
    Object.defineProperty(double, key, {
      get: () => set(stubFrom(this.makeStub)),
      set,
      enumerable: true,
      configurable: true,
    });
  }
}

export function stubFrom(makeStub: MakeStub): object {
  const stub = makeStub();
  check('A stub, which is what makeStub returns,', stub, [
    'a function, as sinon.stub() and vi.fn() give',
    aFunction[1],
  ]);
  return stub as object;
}

/** Whether the helper that code at `site` means by a reference returns a function. */
function makesFunction([root = '', ...keys]: readonly string[], site: Site): boolean {
  const helper = slotsAt(site.file)
    .map(({ variables }) => realOf(keys.reduce(memberOf, readVariable(variables, root))))
    .at(-1);
  // A function that one of Node's helpers made passes its call on to the function that the helper was
  // given.
  if (helper === util.promisify || helper === util.callbackify) return true;
  return (
    typeof helper === 'function' &&
    !util.types.isAsyncFunction(helper) &&
    factsOf(helper).returnsFunction === true
  );
}

/** The class that code at `site` means by a reference such as `API.Chat`. */
function classNamed(reference: readonly string[], site: Site): ClassRecord | undefined {
  const name = reference.at(-1) as string;
  if (reference.length === 1 && name in globalThis && !sitesByName.has(name)) return undefined;
  const inFile = (file: string, wanted: string): Site[] =>
    sitesByName.get(wanted)?.filter((each) => each.file === file) ?? [];
  // A compiler may have made an import a member of its own variable, as in `api_1.Chat`.
  const origins = [reference, [name]].flatMap((path) => traceReference([site.file], path).origins);
  const [traced] = origins.flatMap((origin) => inFile(origin.file, origin.name));
  const namesakes = name === 'default' ? [] : (sitesByName.get(name) ?? []);
  const found =
    traced ??
    (namesakes.length === 1 && origins.length === 0 && reference.length > 1
      ? namesakes[0]
      : undefined);
  return found && evaluationsOf(found).at(-1);
}
