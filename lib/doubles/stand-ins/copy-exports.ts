// The value that a private copy gets from one of its replacements, by `require` and by `import`.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { dataDescriptor } from '../../common/prototypes.js';
import type { Key } from '../../runtime/slots.js';
import { chainOf, findMember, inspection, isInstance, membersOf } from '../model/members.js';
import { realBehind } from '../model/proxies.js';
import { hasMember } from '../model/read-double.js';
import { holderOfExport } from '../model/replacement.js';
import { type Slip, slipsAmong } from '../model/spelling.js';
import { isStub } from '../model/stubs.js';
import { createExportsView } from './exports-view.js';

/** `real` is given for a partial replacement. */
export function requiredFrom(given: unknown, real?: unknown): unknown {
  if (!isObject(given)) return given;
  if (hasMember(given, 'module.exports'))
    return requiredFrom(Reflect.get(given, 'module.exports'), real);
  const hasDefault = hasMember(given, 'default');
  // A compiler takes `default` for the default export only with this mark.
  const mark = hasDefault && !('__esModule' in given) ? { __esModule: true } : {};
  if (!isObject(real)) return withRest(given, {}, mark);
  // A module that is its own default export, as ioredis is, counts as plain CommonJS.
  const isCompiled = '__esModule' in real && Reflect.get(real, 'default') !== real;
  if (isCompiled ? !('default' in real) : !hasDefault) return withRest(given, real, mark);

  const whole = defaultOf(
    given,
    { default: isCompiled ? Reflect.get(real, 'default') : real },
    isCompiled,
  );
  // The default export of CommonJS is the module itself.
  const rest = isCompiled || !isObject(whole) ? real : whole;
  const isKnown = whole === Reflect.get(hasDefault ? given : real, 'default');
  return withRest(given, rest, isKnown ? mark : { ...mark, default: whole });
}

/** What an `import` of CommonJS gives. A spy on it reaches the module's own `exports.name()`. */
export function namespaceOf(exports: unknown): object {
  if (!isObject(exports)) return { default: exports };
  return '__esModule' in exports ? exports : withRest(exports, {}, { default: exports });
}

/** The members of a partial replacement that the real module lacks, and that nearly spell one of its exports. */
export function nearMisses(given: unknown, real: unknown): Slip[] {
  // Either side can have its members on the default export.
  const namesOf = (exports: unknown, list: (object: object) => string[]): string[] => {
    const inner: unknown = isObject(exports) ? Reflect.get(exports, 'default') : undefined;
    return [exports, inner].filter(isObject).flatMap(list);
  };
  const own = namesOf(given, (object) => (isStub(object) ? [] : Object.keys(object)));
  return slipsAmong(own, namesOf(real, keysOf));
}

/** In CommonJS, the members of the default export are exports too. */
export function namesInDefaultOf(given: unknown): string[] {
  const inner: unknown =
    isObject(given) && hasMember(given, 'default') && Reflect.get(given, 'default');
  return isObject(inner) ? namesIn(inner) : [];
}

/** The names that a replacement exports by itself. */
export function namesIn(given: unknown): string[] {
  if (!isObject(given) || Array.isArray(given)) return ['default'];
  const keys = isStub(given)
    ? Object.keys(given).filter((key) => hasMember(given, key))
    : keysOf(given);
  const names = keys.filter((key) => key !== '__esModule' && key !== 'then');
  return [...new Set(typeof given === 'function' ? [...names, 'default'] : names)];
}

export interface ReplacedModule {
  /** The module's namespace, for a partial replacement. */
  readonly real?: { readonly default?: unknown };
  readonly isEsModule?: boolean;
  /** The exports that the module's text gives as literals. */
  readonly constants?: Readonly<Record<string, unknown>>;
}

/** The exports for `names`. */
export function importedFrom(
  given: unknown,
  names: readonly string[],
  label: string,
  { real, isEsModule = false, constants = {} }: ReplacedModule,
): Record<string, unknown> {
  const whole = names.includes('default') ? defaultOf(given, real, isEsModule) : undefined;
  const valueOf = (name: string): unknown => {
    if (name === 'default') return whole;
    const holder = isObject(given) && holderOfExport({ double: given, isWhole: false }, name);
    if (holder) return Reflect.get(holder, name);
    // A test of a flag cannot be made to throw, and would take any object for true.
    const isFlag = typeof constants[name] === 'boolean' || constants[name] === null;
    if (!real) return isFlag ? constants[name] : lacking(name, label);
    const value: unknown = Reflect.get(real, name);
    return !isEsModule && isObject(value) && value === real.default ? (whole ?? value) : value;
  };
  return Object.fromEntries(names.map((name) => [name, valueOf(name)]));
}

/** Whether an import of `name` gets something of the replacement's. */
export function gives(given: unknown, name: string): boolean {
  return isObject(given) && !!holderOfExport({ double: given, isWhole: false }, name);
}

function defaultOf(
  given: unknown,
  real: { readonly default?: unknown } | undefined,
  isEsModule: boolean,
): unknown {
  if (!isObject(given) || Array.isArray(given)) return given;
  const rest = real?.default;
  if (hasMember(given, 'default') || typeof given === 'function') {
    const own: unknown = hasMember(given, 'default') ? Reflect.get(given, 'default') : given;
    const canBeFilled = isObject(own) && isObject(rest) && !Array.isArray(own);
    if (!canBeFilled) return own;
    // Node's default import of a compiled module is all its exports, with the real default among them.
    const inner: unknown = !isEsModule && '__esModule' in rest && Reflect.get(rest, 'default');
    const hasInner = isObject(inner) && inner !== rest && !hasMember(own, 'default');
    return withRest(own, rest, hasInner ? { default: withRest(own, inner) } : {});
  }
  if (!real) return given;
  // In CommonJS, and in `export default { send, close }`, the default export has the same members as the
  // module.
  const mirrorsModule =
    isObject(rest) && (!isEsModule || keysOf(given).some((key) => findMember(rest, key)));
  return mirrorsModule ? withRest(given, rest) : rest;
}

function keysOf(object: object): string[] {
  return membersOf(object).flatMap(({ key }) => (typeof key === 'string' ? key : []));
}

/**
 * `given`, with the members that only `rest` has. Neither is changed for that, and a write goes to `given`.
 * The members of `fixed` hide those of both.
 */
function withRest(given: object, rest: object, fixed: object = {}): object {
  const canCallRest = typeof rest === 'function' && typeof given !== 'function';
  const addsNothing = Object.keys(fixed).length === 0 && keysOf(rest).every((key) => key in given);
  if (!canCallRest && addsNothing) return given;
  const isOfRest = (key: Key): boolean =>
    !hasMember(given, key) && !(typeof given === 'function' && key in given) && key in rest;
  const holderOf = (key: Key): object =>
    Object.hasOwn(fixed, key) ? fixed : isOfRest(key) ? rest : given;
  const read = (key: Key): unknown => {
    const value: unknown = Reflect.get(holderOf(key), key);
    // A module can be a member of itself, as in `axios.default`.
    if (value === rest && isOfRest(key)) return view;
    const isInherited = holderOf(key) === given && isInstance(given) && !Object.hasOwn(given, key);
    return isInherited && key !== 'constructor' && typeof value === 'function'
      ? onGiven(value)
      : value;
  };
  // An instance's method needs the instance itself, for its `#private` members.
  const onGiven = (method: CallableFunction): unknown =>
    new Proxy(method, {
      apply: (_, self, args): unknown => Reflect.apply(method, self === view ? given : self, args),
    });
  const view: object = createExportsView(given, {
    read,
    isCallable: canCallRest,
    callee: () => (canCallRest ? rest : given),
    traps: {
      has: (_, key) => key in given || key in rest || Object.hasOwn(fixed, key),
      ownKeys: () => [...new Set([given, rest, fixed].flatMap((each) => Reflect.ownKeys(each)))],
      getPrototypeOf: () => Reflect.getPrototypeOf(chainOf(given).length > 1 ? given : rest),
      getOwnPropertyDescriptor(blank, key) {
        if (Array.isArray(blank) && key === 'length')
          return Reflect.getOwnPropertyDescriptor(blank, key);
        const own = Reflect.getOwnPropertyDescriptor(holderOf(key), key);
        const shown = own?.get ? own : own && dataDescriptor(own.value);
        return (
          shown && {
            ...shown,
            enumerable: key !== '__esModule' && own?.enumerable,
            configurable: true,
          }
        );
      },
    },
  });
  // The view belongs to the private copy, and stands for no real object of the program.
  realBehind.delete(view);
  return view;
}

/** Node links no import of a name that its module lacks, so there has to be a value. Any use of it throws. */
function lacking(name: string, label: string): object {
  const refuse = (): never => {
    throw new ClassyError(
      'CLASSY_MISSING_MEMBER',
      `${name} was used, but the replacement for ${label} has no ${name}. Add one, or pass { partial: true } to run the real module for the rest.`,
    );
  };
  // A use as a number or a text asks for `Symbol.toPrimitive`. A function's own members tell nothing.
  const get = (blank: object, key: Key): unknown => {
    const isLook = inspection.depth > 0 || key === 'then' || key in blank;
    const isOnlyAsked =
      typeof key === 'symbol' && key !== Symbol.toPrimitive && key !== Symbol.iterator;
    return isLook || isOnlyAsked ? Reflect.get(blank, key) : refuse();
  };
  const blank = Object.defineProperty(function () {}.bind(undefined), 'name', { value: name });
  return new Proxy(blank, { apply: refuse, construct: refuse, get, set: refuse });
}
