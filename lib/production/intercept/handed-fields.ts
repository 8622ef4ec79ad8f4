// A constructor can hand a function field on before anybody else has seen the instance. While it runs,
// the two ways that can be reached are watched: an assignment of the field, and the emitters
// that are Node's, the instance itself or an argument.
import { isObject } from '../../common/checks.js';
import { sourceOf } from '../../common/function-text.js';
import { dataDescriptor, prototypesFrom } from '../../common/prototypes.js';
import { isCallable, lookLike } from '../shared/functions.js';
import type { Method } from './chain.js';
import { ADDERS, type FunctionField } from './function-fields.js';
import { checked, refuse } from './guarded-values.js';
import type { StepsFor } from './wrap.js';

const { EventEmitter } = process.getBuiltinModule('node:events');
const { types } = process.getBuiltinModule('node:util');

export function refuseHandedOn(type: { name: string }, { name }: FunctionField): never {
  const why =
    "its constructor hands it on before it can be checked, and not to an emitter that is Node's or an argument";
  return refuse(
    type,
    name,
    why,
    'Assign it in the constructor (in TypeScript, with `declare`), or hand on a bound method.',
  );
}

/** What an emitter gets in place of a field. It passes calls on to `target`. */
interface Listener {
  target: Method;
  readonly given: Method;
  uses: number;
}

export function constructWatching(
  type: NewableFunction,
  fields: readonly FunctionField[],
  checks: readonly StepsFor[],
  args: readonly unknown[],
  construct: () => object,
): object {
  const assigned = new Set<string>();
  const listeners = new Map<unknown, Listener>();

  const setterFor = ({ name }: FunctionField): PropertyDescriptor => ({
    set(this: object, value: unknown) {
      assigned.add(name);
      const kept = isCallable(value) ? checked(this, name, value, checks) : value;
      Reflect.defineProperty(this, name, dataDescriptor(kept));
    },
  });
  const listenerFor = (fn: unknown): unknown => {
    if (!isCallable(fn) || !fields.some(({ text }) => text === sourceOf(fn))) return fn;
    const listener: Listener = listeners.get(fn) ?? {
      target: fn,
      given: lookLike(function (this: unknown, ...args: unknown[]) {
        return listener.target.apply(this, args);
      }, fn),
      uses: 0,
    };
    listeners.set(fn, listener);
    listener.uses++;
    return listener.given;
  };
  const watch = (owner: object, name: string): (() => void) => {
    const add = Reflect.get(owner, name) as Method;
    const value = new Proxy(add, {
      apply: (_, self, given: unknown[]): unknown =>
        Reflect.apply(add, self, given.map(listenerFor)),
    });
    return defineForNow(owner, name, { value, writable: true });
  };

  const prototype = type.prototype as object;
  const emitters = [EventEmitter.prototype as object, EventTarget.prototype, prototype, ...args];
  const links = new Set(
    emitters
      .filter(isObject)
      .filter((each) => !types.isProxy(each))
      .flatMap(prototypesFrom),
  );
  const undos = [
    ...fields
      .filter(({ name, isAssigned }) => isAssigned && !(name in prototype))
      .map((field) => defineForNow(prototype, field.name, setterFor(field))),
    ...[...links].flatMap((link) =>
      ADDERS.filter((name) => isCallable(Reflect.getOwnPropertyDescriptor(link, name)?.value)).map(
        (name) => watch(link, name),
      ),
    ),
  ];
  let instance: object;
  try {
    instance = construct();
  } finally {
    for (const undo of undos) undo();
  }

  for (const field of fields.filter(({ name }) => !assigned.has(name))) {
    const listener = listeners.get(Reflect.get(instance, field.name));
    const expected =
      field.listens + Number(field.isHeard && !field.listens && args.some(isUnwatchable));
    if (field.isRead || (listener?.uses ?? 0) < expected) refuseHandedOn(type, field);
    if (!listener) continue;
    // The same function as the emitter has, so that `off` finds it.
    listenersByField.set(listener.given, listener);
    Reflect.defineProperty(instance, field.name, { value: listener.given });
  }
  return instance;
}

function isUnwatchable(arg: unknown): boolean {
  return types.isProxy(arg) || (isObject(arg) && Object.isFrozen(arg) && Object.hasOwn(arg, 'on'));
}

const listenersByField = new WeakMap<object, Listener>();

/** Adds checks to a field that an emitter has, and says whether it is one. */
export function guardListener(
  instance: object,
  name: string | symbol,
  value: unknown,
  checks: readonly StepsFor[],
): boolean {
  const listener = listenersByField.get(value as object);
  if (listener) listener.target = checked(instance, name, listener.target, checks);
  return !!listener;
}

function defineForNow(owner: object, name: string, descriptor: PropertyDescriptor): () => void {
  const before = Reflect.getOwnPropertyDescriptor(owner, name);
  Reflect.defineProperty(owner, name, { ...descriptor, configurable: true });
  return () =>
    void (before
      ? Reflect.defineProperty(owner, name, before)
      : Reflect.deleteProperty(owner, name));
}
