import { anObject, checkOptions, isObject } from '../../common/checks.js';
import type { Class } from '../../common/class-type.js';
import { ClassyError } from '../../common/errors.js';
import { dataDescriptor, prototypesFrom } from '../../common/prototypes.js';
import { HOOKS } from '../shared/forwarder.js';
import { beforeInstance } from '../shared/functions.js';
import { hasHiddenState } from '../shared/hidden-state.js';
import { checkArguments, deferreds, initialiserFault, refusePromise } from './deferred.js';

export interface GhostOptions<Instance> {
  /** Properties that it has from the start, and that can be read without loading it. */
  known?: Partial<Instance>;
}

// The language and Nest ask any object for these, and a class that has them has them on its prototype.
const PROBES: readonly (string | symbol)[] = [...HOOKS, Symbol.toPrimitive, Symbol.toStringTag];
const STATE_TRAPS = [
  'set',
  'defineProperty',
  'deleteProperty',
  'ownKeys',
  'preventExtensions',
] as const;

/** An instance whose constructor has not run. `load` fills it in when its state is first needed. */
export function ghost<Type extends Class>(
  type: Type,
  load: (self: Type['prototype']) => unknown,
  options?: GhostOptions<Type['prototype']>,
): Type['prototype'] {
  checkArguments('ghost', type, load);
  checkOptions('ghost', options, { known: anObject });
  const prototype = type.prototype as object;
  refuseHiddenState(type, prototype);
  for (const link of prototypesFrom(prototype)) beforeInstance.get(link)?.(prototype);

  const known: object = { ...options?.known };
  const target = Object.create(prototype) as object;
  // Assigned, so that a setter can put a known value where its getter looks for it.
  const reset = (): object => {
    for (const key of Reflect.ownKeys(known)) {
      const value: unknown = Reflect.get(known, key);
      if (!Reflect.set(target, key, value))
        Reflect.defineProperty(target, key, dataDescriptor(value));
    }
    return target;
  };
  let isDone = false;

  // Empty while `load` runs and ever after, so that the proxy then just passes everything on.
  const handler: ProxyHandler<object> = {};
  const traps = trapsFor(prototype, finish);
  const self = new Proxy(reset(), Object.assign(handler, traps));

  function finish(): object {
    if (!handler.get) return self;
    for (const trap of Object.keys(traps)) Reflect.deleteProperty(handler, trap);
    try {
      const size = Reflect.ownKeys(target).length;
      const outcome = load(self);
      refusePromise(type, outcome);
      const isData = isObject(outcome) && outcome.constructor === Object;
      if (
        isData &&
        Reflect.ownKeys(target).length === size &&
        !Object.values(target).includes(outcome)
      ) {
        throw initialiserFault(
          type,
          'returned its data. Assign it instead: (self) => Object.assign(self, data).',
        );
      }
      isDone = true;
    } catch (error) {
      // The next try starts from the same state as this one.
      for (const key of Reflect.ownKeys(target)) Reflect.deleteProperty(target, key);
      reset();
      Object.assign(handler, traps);
      throw error;
    }
    return self;
  }

  deferreds.set(self, { isDone: () => isDone, finish });
  return self;
}

function trapsFor(prototype: object, finish: () => void): ProxyHandler<object> {
  const isState = (target: object, key: string | symbol): boolean =>
    !Object.hasOwn(target, key) && !PROBES.includes(key) && !isBehaviour(prototype, key);
  const traps: Record<string, (...args: [object, string | symbol, unknown]) => unknown> = {};
  const forward = (trap: keyof typeof Reflect, args: unknown[]): unknown =>
    (Reflect[trap] as (...args: unknown[]) => unknown)(...args);

  for (const trap of STATE_TRAPS) traps[trap] = (...args) => (finish(), forward(trap, args));
  for (const trap of ['get', 'has', 'getOwnPropertyDescriptor'] as const) {
    traps[trap] = (...args) => (isState(args[0], args[1]) && finish(), forward(trap, args));
  }
  return traps;
}

/** A method or an accessor runs on the ghost, and loads it only if it goes on to need state. */
function isBehaviour(prototype: object, key: string | symbol): boolean {
  const holder = prototypesFrom(prototype).find((link) => Object.hasOwn(link, key));
  if (!holder) return key in prototype;
  const descriptor = Reflect.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
  return !('value' in descriptor) || typeof descriptor.value === 'function';
}

function refuseHiddenState(type: Class, prototype: object): void {
  if (!hasHiddenState(prototype)) return;
  const name = type.name || 'Class';
  throw new ClassyError(
    'CLASSY_GHOST_IMPOSSIBLE',
    `${name} has #private members or a built-in parent, whose state only its constructor can create, ` +
      `and a ghost runs no constructor. Use lazy(${name}, () => new ${name}(...)) instead.`,
  );
}
