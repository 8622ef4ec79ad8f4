import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';
import { moduleRecord } from '../../runtime/module-records.js';
import type { ClassRecord } from '../../runtime/slots.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { InstanceFactory } from '../dispatch/factory.js';
import { guardOf } from '../dispatch/function-calls.js';
import { registrationOf } from '../dispatch/routing.js';
import { isBuiltInRecord } from '../model/class-records.js';
import type { Callable } from '../model/descriptors.js';
import {
  chainOf,
  findMember,
  generated,
  hasBehaviour,
  isErrorPrototype,
  isInstance,
  isMethod,
  membersOf,
} from '../model/members.js';
import { isStandInExport, realOf } from '../model/proxies.js';
import { hasMember, nestedIn, readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { passesFilter, rootScope, type Scope } from '../model/scopes.js';
import { nearestTo } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import { constructDouble } from '../stand-ins/function-proxy.js';
import { builtInModules } from '../targets/built-ins.js';
import { classBehind } from '../targets/by-value.js';
import type { Probe, Trace } from '../targets/exports.js';
import { peek } from '../targets/peek.js';
import { memberOf, plainValuesAt, valuesAt } from '../targets/values.js';
import { DoubledClasses, recordOf } from './classes.js';
import { type Export, replaceConstant } from './constants.js';
import { guardedAt } from './function-by-name.js';
import { DoubledFunctions } from './functions.js';
import { doubleObject } from './objects.js';
import { inheritStubApi } from './stub-api.js';

const MANY_EXPORTS = 20;

/** Gives each export of a module the kind of double that it needs. */
export class DoubledExports {
  readonly names = new Set<string>();
  readonly #functions: DoubledFunctions;
  readonly #replaced = new Set<string>();
  readonly #stuck = new Set<string>();
  readonly #done = new Set<unknown>();
  /** The functions that the double has a member for. */
  readonly #given = new Set<unknown>();

  constructor(
    readonly registration: Registration,
    readonly scope: Scope,
  ) {
    this.#functions = new DoubledFunctions(registration, scope);
  }

  update(holders: readonly unknown[], traces: readonly (Trace & { name: string })[]): void {
    const found: Export[] = [
      ...holders.filter(isObject).flatMap((holder) => this.#exportsOf(holder)),
      ...traces.flatMap(({ name, ...trace }) => [
        ...guardedAt(trace).map((guarded) => ({ name, value: undefined, guarded })),
        ...trace.probes
          .flatMap(this.#doubleOf(name).isGiven ? valuesAt : plainValuesAt)
          .map((value) => ({ name, value, probes: trace.probes })),
        ...(this.#isUnset(name, trace.probes)
          ? [{ name, value: undefined, probes: trace.probes, isUnset: true }]
          : []),
      ]),
    ];
    for (const { name } of found) this.names.add(name);
    if (this.registration.isShared) this.#addPromises(holders);
    // A function that is exported under two names gets the double under whichever name the double has.
    const given = found.filter(
      ({ name, isInstance }) => isInstance || this.#doubleOf(name).isGiven,
    );
    for (const { value } of given) if (typeof value === 'function') this.#given.add(value);
    const { partial } = this.registration.options;
    for (const each of [
      ...given,
      ...(partial ? [] : found.filter((other) => !given.includes(other))),
    ])
      this.#add(each);
    this.#functions.finish();
  }

  /** Throws if something that the double replaces would stay real. */
  verify(): void {
    this.#functions.verify();
    const [stuck] = [...this.#stuck].filter((name) => !this.#replaced.has(name));
    if (stuck === undefined) return;
    throw notIntercepted(
      `${stuck} of ${this.registration.label}`,
      'it is a constant that classy cannot assign. Use replaceModule, or double the function that reads it',
    );
  }

  unknownNames(known: readonly string[]): ClassyError[] {
    const { double, label } = this.registration;
    const names = generated.has(double) ? [] : Object.keys(double);
    const lacking = [...new Set(known)].filter((name) => !(name in double));
    // A library's fake of a whole module, such as memfs, has members of its own.
    const isWholeFake = names.length > MANY_EXPORTS && lacking.length < names.length / 2;
    return names
      .filter((name) => !known.includes(name) && name !== '__esModule' && name !== 'default')
      .filter((name) => !isWholeFake || nearestTo(name, lacking))
      .map((name) => {
        const meant = nearestTo(name, known);
        const advice = meant
          ? `Did you mean ${meant}?`
          : 'Remove it, or name what is not exported in registerFunctionProxy or registerObjectProxy.';
        return new ClassyError(
          'CLASSY_UNKNOWN_MEMBER',
          `The double for ${label} has ${name}, but the module exports no such thing. ${advice}`,
        );
      });
  }

  /** Whether the double has a value for an export that its module has left `undefined`. */
  #isUnset(name: string, probes: readonly Probe[]): boolean {
    const hasRun = probes.some(({ file }) =>
      moduleRecord(file).sites.some(({ latest }) => latest?.hasRun),
    );
    return hasRun && this.#doubleOf(name).isGiven && probes.flatMap(valuesAt).length === 0;
  }

  #exportsOf(holder: object): Export[] {
    const { isShared } = this.registration;
    // A getter can load code or print a warning, so only the exports that the double names are read.
    const read = (name: string): unknown =>
      realOf(
        this.#doubleOf(name).isGiven || !findMember(holder, name)?.descriptor.get
          ? memberOf(holder, name)
          : isShared
            ? undefined
            : peek(holder, name),
      );
    const isEsModule =
      util.types.isModuleNamespaceObject(holder) ||
      '__esModule' in holder ||
      Symbol.toStringTag in holder;
    const isOneThing =
      typeof holder === 'function'
        ? !!classBehind(holder)
        : !isShared && chainOf(holder).length > 1;
    const named =
      isOneThing && typeof holder === 'object'
        ? membersOf(holder).map(({ key }) => ({ name: String(key), value: undefined }))
        : Object.keys(holder).map((name) => ({ name, value: read(name), holder }));
    const isWhole = !isEsModule && (typeof holder === 'function' || isOneThing);
    const isInstance = typeof holder === 'object';
    return isWhole ? [{ name: 'default', value: holder, isInstance }, ...named] : named;
  }

  /** The default import of CommonJS has the named exports as members, and a double may have the same shape. */
  #doubleOf(name: string): { holder: object; isGiven: boolean } {
    const { double } = this.registration;
    const whole = hasMember(double, 'default')
      ? readDouble(this.registration, 'default')
      : undefined;
    const holder =
      !hasMember(double, name) && isObject(whole) && hasMember(whole, name) ? whole : double;
    return { holder, isGiven: hasMember(holder, name) };
  }

  #add(found: Export): void {
    const { name, value, guarded } = found;
    const { holder, isGiven } = this.#doubleOf(name);
    const own: Registration = { ...this.registration, double: holder };
    const double = readDouble(own, name);
    if (double === value && !guarded) return;
    if (isGiven && (found.isUnset || isOfAnotherKind(value, double, own)))
      return this.#addConstant(found, double);
    const isFunction = typeof value === 'function';
    // An error is data, and the program still has to throw and catch it.
    if (
      !isGiven &&
      isFunction &&
      (isErrorPrototype(value.prototype) || (own.isShared && !isMethod(value)))
    )
      return;

    const record = isFunction && !guardOf(value) ? classOfExport(value, double, own) : undefined;
    // An object that doubles a function stands for the function's properties, unless the object is meant as
    // the result of `new`.
    const isForProperties =
      isMethod(value) && isGiven && typeof double === 'object' && !isStandInExport(value);
    if (guarded || (isFunction && !record && !(isForProperties && own.options.partial))) {
      this.#functions.add(guarded ?? (value as Callable), name, own);
      if (found.holder) this.#functions.addExport(found.holder, name, value);
    }
    if (value === undefined || this.#done.has(value)) return;
    if (isObject(value)) this.#done.add(value);

    const nested = {
      ...nestedIn(own, name),
      label: name === 'default' ? own.label : name,
      depth: 0,
    };
    const hasMembers = isFunction
      ? isGiven && typeof double === 'object'
      : hasBehaviour(value) || isInstance(value) || (isRecord(value) && isRecord(double));
    if (record) this.#addClass(record, nested, own, name);
    else if (hasMembers) this.#addObject(value as object, nested, own, name);
    else if (isGiven && !isFunction) this.#addConstant(found, double);
  }

  #addObject(object: object, nested: Registration, own: Registration, name: string): void {
    const isGiven = hasMember(own.double, name);
    if (!isGiven && (own.isShared || builtInModules().includes(object))) return;
    // An export can have the same members as its module, as `export default { send, close }` and zod's `z`
    // have.
    const isWhole =
      !isGiven &&
      (name === 'default' ||
        Object.keys(own.double).some((key) => this.#given.has(realOf(peek(object, key)))));
    if (isWhole) for (const { key } of membersOf(object)) this.names.add(String(key));
    const inner: Registration = {
      ...nested,
      replacesData: isGiven,
      // A test can give the double another object later.
      get double() {
        return isWhole ? own.double : nestedIn(own, name).double;
      },
    };
    if (isNamespace(object, inner.double))
      new DoubledExports(inner, this.scope).update([object], []);
    else doubleObject(object, inner, this.scope);
  }

  /**
   * `fs.promises` is a module of its own. A double for `fs/promises` wins over what a full double for `fs`
   * refuses.
   */
  #addPromises([module]: readonly unknown[]): void {
    const promises = memberOf(module, 'promises');
    if (!isObject(promises) || this.#done.has(promises)) return;
    this.#done.add(promises);
    const { holder, isGiven } = this.#doubleOf('promises');
    const nested = nestedIn({ ...this.registration, double: holder }, 'promises');
    new DoubledExports({ ...nested, order: isGiven ? nested.order : 0 }, this.scope).update(
      [promises],
      [],
    );
  }

  #addConstant(found: Export, double: unknown): void {
    const label = `${found.name} of ${this.registration.label}`;
    if (this.scope !== rootScope) {
      throw notIntercepted(
        label,
        'it is a constant, which cannot differ between scopes. Use replaceModule, or register it outside any scope',
      );
    }
    if (replaceConstant(found, double, this.registration)) this.#replaced.add(found.name);
    else this.#stuck.add(found.name);
  }

  #addClass(record: ClassRecord, nested: Registration, own: Registration, name: string): void {
    const isConstructor = typeof nested.double === 'function';
    const factory = isConstructor
      ? new InstanceFactory((...args) => constructDouble({ ...own, member: name }, args))
      : undefined;
    const options = { partial: isConstructor ? false : own.options.partial };
    const base = { ...nested, options, classes: new Set<ClassRecord>() };
    new DoubledClasses(
      {
        ...base,
        double: isConstructor ? {} : nested.double,
        factory,
        constructorStub: nested.double,
      },
      this.scope,
    ).add(record);
    if (isBuiltInRecord(record)) return;
    const stubOf = (): unknown => registrationOf(record, 'instance')?.constructorStub;
    const undo = isStub(nested.double) && inheritStubApi(record.value, stubOf);
    if (undo) own.undo.push(undo);
    new DoubledClasses({ ...base, options: own.options, side: 'static' }, this.scope).add(record);
  }
}

/** A compiler makes a namespace of properties that cannot be redefined. */
export function isNamespace(object: object, double: object): boolean {
  const isFixed = (key: string): boolean => {
    const descriptor = Reflect.getOwnPropertyDescriptor(object, key);
    return !!descriptor && !descriptor.writable && !descriptor.configurable;
  };
  return (
    util.types.isModuleNamespaceObject(object) ||
    (Object.hasOwn(object, '__esModule') && Object.keys(double).some(isFixed))
  );
}

function classOfExport(
  value: NewableFunction,
  double: unknown,
  { isShared }: Registration,
): ClassRecord | undefined {
  if (isShared)
    return isObject(double) && /^[A-Z]/.test(value.name) ? recordOf(value, 'instance') : undefined;
  // A library's factory can look like a constructor. If its double is a function, the factory is meant.
  const isFactory = !isClassSyntax(value) && typeof double === 'function' && !isClassSyntax(double);
  const record = isFactory ? undefined : classBehind(value);
  return record && passesFilter(record.site) ? record : undefined;
}

/**
 * For example, the double is a function and the export is the object that `React.memo` made. No use of
 * the export would reach such a double.
 */
function isOfAnotherKind(value: unknown, double: unknown, { options }: Registration): boolean {
  if (!isObject(value) || value === double || isStandInExport(value)) return false;
  if (!isObject(double)) return typeof value === 'object';
  const isDisjoint = (): boolean => membersOf(double).every(({ key }) => !(key in value));
  if (typeof value === 'object') return typeof double === 'function' && isDisjoint();
  const isData = typeof double === 'object' && membersOf(double).length > 0 && isDisjoint();
  return !!options.partial && isMethod(value) && !classBehind(value) && isData;
}

function isRecord(value: unknown): value is object {
  return typeof value === 'object' && value !== null && chainOf(value).length <= 1;
}
