// The value that a private copy gets from one of its replacements, by `require` and by `import`.
import { isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import type { Key } from '../../runtime/slots.js';
import { findMember, inspection, memberNamesOf } from '../model/members.js';
import { hasMember } from '../model/read-double.js';
import { holderOfExport } from '../model/replacement.js';
import { isStub } from '../model/stubs.js';
import { withRest } from './filled-view.js';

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
    : memberNamesOf(given);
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
    isObject(rest) && (!isEsModule || memberNamesOf(given).some((key) => findMember(rest, key)));
  return mirrorsModule ? withRest(given, rest) : rest;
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
