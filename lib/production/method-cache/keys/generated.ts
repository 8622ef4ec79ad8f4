// Stored keys are made here, so what it gives for a call must not change.
import { aName, check } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { classNameOf } from '../../../common/naming.js';
import { classOf, prototypesFrom } from '../../../common/prototypes.js';
import type { Method } from '../../intercept/chain.js';
import type { MethodInfo } from '../../intercept/types.js';
import { wrappingOf } from '../../intercept/wrap.js';
import type { KeyGenerator } from '../types.js';
import { classIdentity, privateIdentity, statelessIdentity } from './identity.js';
import type { Origin } from './origin.js';
import { parameterNamed } from './parameters.js';
import { isStateless } from './sharing.js';
import { structureOf } from './structure.js';
import type { KeyedCall } from './template.js';

const { createHash } = process.getBuiltinModule('node:crypto');

const MAX_READABLE = 200;

export interface Naming {
  readonly namespace?: string;
  /** Needed where there is no `namespace`. */
  readonly origin?: Origin;
  /** Set for `cached`, whose keys are for an object and not for its class. */
  readonly isPerObject?: boolean;
  /** `true` keeps instances apart even with a `namespace` or with no state. `false` never does. */
  readonly perInstance?: boolean;
  /** Called where nothing lasting tells the owner from others. */
  readonly onPrivate?: (name: string) => void;
}

/** What the keys of one method on one class start with. */
export interface Stem {
  readonly namespace: string;
  readonly method: string;
  readonly text: string;
  readonly isPrivate: boolean;
}

/** What the stem of a call depends on: the receiver's class where its instances share keys, or else the receiver. */
export function ownerOf(instance: unknown, method: Method, naming: Naming): object {
  if (typeof instance === 'function') return instance;
  if (typeof instance !== 'object' || instance === null) return method;
  const type: unknown = instance.constructor;
  const isClass = typeof type === 'function' && type.name !== 'Object' && instance instanceof type;
  if (!isClass || naming.isPerObject || naming.perInstance) return instance;
  return isToldToShare(naming) || isStateless(instance) ? (type.prototype as object) : instance;
}

export function isToldToShare({ perInstance, namespace }: Naming): boolean {
  return perInstance === false || (perInstance === undefined && namespace !== undefined);
}

export function stemOf(owner: object, info: MethodInfo, method: Method, naming: Naming): Stem {
  const lasting = naming.perInstance
    ? undefined
    : (naming.namespace ?? identityOf(owner, method, naming));
  const className = classNameOf(owner);
  if (lasting === undefined && !naming.perInstance) naming.onPrivate?.(className);
  const namespace = lasting ?? privateIdentity(owner, naming.namespace ?? className);
  // An override and the `super` call in it are two methods of one name.
  const holders = prototypesFrom(owner).flatMap((link) => {
    const value: unknown = Reflect.getOwnPropertyDescriptor(link, info.name)?.value;
    return typeof value === 'function' ? wrappingOf(value as Method).method : [];
  });
  const depth = Math.max(0, [...new Set(holders)].indexOf(method));
  const name = typeof info.name === 'symbol' ? `[${info.name.description}]` : quoted(info.name);
  const member = `${info.isStatic ? 'static.' : ''}${'super.'.repeat(depth)}${name}`;
  // No value in a template can start with these two characters.
  const text = `%:${quoted(namespace)}.${member}`;
  return { namespace, method: member, text, isPrivate: lasting === undefined };
}

/** Gives nothing for an object whose state, or whose closures, may differ from another's. */
export function identityOf(owner: object, method: Method, { origin }: Naming): string | undefined {
  if (!origin || owner === method) return undefined;
  const type = typeof owner === 'function' ? owner : classOf(owner);
  if (type && (type === owner || type.prototype === owner)) return classIdentity(type, origin);
  const prototype = Reflect.getPrototypeOf(owner);
  const own = prototype && classOf(prototype);
  return own && isStateless(owner) ? statelessIdentity(own, origin) : undefined;
}

function quoted(name: string): string {
  return /^[\w$@-]*$/.test(name) && name !== 'static' && name !== 'super'
    ? name
    : JSON.stringify(name);
}

export function generateKey(
  stem: Stem,
  generator: KeyGenerator,
  call: KeyedCall,
  isKept?: (index: number) => boolean,
): string {
  if (typeof generator === 'function') {
    const args = call.args.filter((_, index) => isKept?.(index) ?? true);
    const key = generator({ namespace: stem.namespace, method: stem.method, args });
    check(`What keyGenerator returned for ${call.label}`, key, aName);
    // The user's function may leave out the namespace, and with it the only trace of the instance.
    return stem.isPrivate && !key.includes(stem.namespace) ? `${stem.text}:${key}` : key;
  }
  let text = '';
  for (let index = 0; index < call.args.length; index++) {
    if (isKept && !isKept(index)) continue;
    const part = structureOf(call.args[index], () => `Argument ${index + 1} of ${call.label}`);
    text = text ? `${text},${part}` : part;
  }
  if (generator === 'readable' && text.length <= MAX_READABLE) return `${stem.text}(${text})`;
  return `${stem.text}#${createHash('sha256').update(text).digest('base64url')}`;
}

/** The test of a position that `ignoreParams` stands for. On a whole class, a name need not fit each method. */
export function keptPositions(
  ignored: readonly (string | number)[],
  method: Method,
  where: string,
  isBlanket = false,
): (index: number) => boolean {
  const ranges = ignored.flatMap((name) => {
    if (typeof name === 'number') return { from: name, to: name };
    const { path = [], isRest } = parameterNamed(method, name) ?? {};
    if (path.length === 1)
      return { from: Number(path[0]), to: isRest ? Infinity : Number(path[0]) };
    if (isBlanket) return [];
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${where}: ignoreParams names ${name}, which is no whole parameter. Correct it, or give its position.`,
    );
  });
  return (index) => !ranges.some(({ from, to }) => index >= from && index <= to);
}
