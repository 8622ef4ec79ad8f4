// Stored keys hold this text, so what it gives for a value must not change.
import { ClassyError } from '../../../common/errors.js';
import { classOf, prototypesFrom } from '../../../common/prototypes.js';
import { hasHiddenState, hasPrivateMembers } from '../../shared/hidden-state.js';
import { classesByPrototype } from '../values/registered-classes.js';
import { classIdentity, privateIdentity } from './identity.js';
import { UNKNOWN_ORIGIN } from './origin.js';

const { types } = process.getBuiltinModule('node:util');

function unkeyable(what: string, problem: string): ClassyError {
  return new ClassyError(
    'CLASSY_UNKEYABLE_ARGUMENT',
    `${what} ${problem}, so no cache key can be made of it. Give the option key, or list the parameter in ignoreParams.`,
  );
}

/** Thrown from inside a value, to a caller that knows which argument that is. */
class Unkeyable extends Error {}

/** A text that two values share only if they are alike. `what` names the value for an error. */
export function structureOf(value: unknown, what: () => string): string {
  try {
    return encode(value, undefined);
  } catch (error) {
    throw error instanceof Unkeyable ? unkeyable(what(), `is or holds ${error.message}`) : error;
  }
}

function encode(value: unknown, ancestors: object[] | undefined): string {
  switch (typeof value) {
    case 'string':
      return JSON.stringify(value);
    case 'number':
      return Object.is(value, -0) ? '-0' : String(value);
    case 'bigint':
      return `${value}n`;
    case 'function':
      throw new Unkeyable('a function');
    case 'symbol':
      if (Symbol.keyFor(value) === undefined) throw new Unkeyable('a symbol');
      return symbolText(value);
    case 'object':
      return value === null ? 'null' : encodeObject(value, ancestors ?? []);
    default:
      return String(value);
  }
}

function encodeObject(value: object, ancestors: object[]): string {
  if (ancestors.includes(value)) return `^${ancestors.indexOf(value)}`;
  ancestors.push(value);
  const text = describe(value, (part) => encode(part, ancestors));
  ancestors.pop();
  return text;
}

function describe(value: object, inner: (part: unknown) => string): string {
  const prototype = Reflect.getPrototypeOf(value);
  const isPlain = !prototype || prototypesFrom(prototype).length === 0;
  const type = isPlain ? undefined : classOf(prototype);
  if (!type) {
    // Only within one class does a symbol's description say which it is.
    for (const symbol of Object.getOwnPropertySymbols(value)) inner(symbol);
    return `${isPlain ? '' : `${inner(prototype)}+`}{${fieldsOf(value, inner)}}`;
  }

  const known = classesByPrototype.get(prototype as object);
  if (known?.encode) return `new ${inner(known.name)}(${inner(known.encode(value))})`;
  const name = nameOf(value, type);
  if (ArrayBuffer.isView(value)) {
    return `${name}(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')})`;
  }
  if (type === URLSearchParams) return `${name}(${inner((value as URLSearchParams).toString())})`;

  const content = builtInContent(value, inner);
  const isHidden = content === undefined ? hasHiddenState(prototype) : hasPrivateMembers(prototype);
  const fields = fieldsOf(value, inner);
  const visible = `${content ?? ''}${fields && `{${fields}}`}`;
  if (!isHidden && visible) return name + visible;
  // Only for the state that is hidden, since it often leaves fields out.
  const { toJSON } = value as { toJSON?: () => unknown };
  if (typeof toJSON === 'function') return `${name}(${inner(toJSON.call(value))})${visible}`;
  throw new Unkeyable(`an instance of ${type.name || 'a class'}, whose state is hidden`);
}

const names = new WeakMap<object, string>();

/** The source of Node's own classes changes with its version. */
function nameOf(value: object, type: NewableFunction): string {
  if (Array.isArray(value) && type.name === 'Array') return '';
  const isNodes = type === (Buffer as unknown) || type === URL || type === URLSearchParams;
  if (!names.has(type) && !isNodes)
    names.set(type, classIdentity(type, UNKNOWN_ORIGIN) ?? privateIdentity(type, type.name));
  const name = names.get(type) ?? type.name;
  return /^[\w$@-]*$/.test(name) ? name : JSON.stringify(name);
}

function builtInContent(value: object, inner: (part: unknown) => string): string | undefined {
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item, index) => (index in value ? inner(item) : '_')).join()}]`;
  }
  if (types.isDate(value)) return `(${value.getTime()})`;
  if (types.isMap(value) || types.isSet(value))
    return `(${Array.from<unknown, string>(value, (item) => inner(item)).join()})`;
  if (types.isRegExp(value)) return `(${inner(String(value))})`;
  if (types.isBoxedPrimitive(value)) return `(${inner(value.valueOf())})`;
  if (types.isAnyArrayBuffer(value)) return `(${Buffer.from(value).toString('base64')})`;
  return undefined;
}

/** Those that are not enumerable too, and in an order that does not depend on how they were set. */
function fieldsOf(value: object, inner: (part: unknown) => string): string {
  let keys = Reflect.ownKeys(value);
  if (Array.isArray(value)) keys = keys.slice(keys.indexOf('length') + 1);
  else if (types.isNativeError(value)) keys = keys.filter((key) => key !== 'stack');
  return keys
    .map(
      (key) =>
        `${typeof key === 'symbol' ? symbolText(key) : JSON.stringify(key)}:${inner(Reflect.get(value, key))}`,
    )
    .sort()
    .join();
}

function symbolText({ description = '' }: symbol): string {
  return `Symbol(${JSON.stringify(description)})`;
}
