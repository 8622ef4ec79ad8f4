// A constructor can hand a function field on before anybody else has seen the instance. While it runs,
// the two ways that can be reached are watched: an assignment of the field, and Node's own emitters.
import { sourceOf } from '../../common/function-text.js';
import { dataDescriptor } from '../../common/prototypes.js';
import { isCallable, lookLike } from '../shared/functions.js';
import type { Method } from './chain.js';
import { ADDERS, type FunctionField } from './function-fields.js';
import { checked, refuse } from './guarded-values.js';
import type { StepsFor } from './wrap.js';

const { EventEmitter } = process.getBuiltinModule('node:events');

export function refuseHandedOn(type: { name: string }, { name }: FunctionField): never {
  const why =
    "its constructor hands it on before it can be checked, and not to one of Node's emitters";
  return refuse(type, name, why, 'Assign it in the constructor, or hand on a bound method.');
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
    function value(this: unknown, event: unknown, fn: unknown, ...rest: unknown[]): unknown {
      return add.call(this, event, listenerFor(fn), ...rest);
    }
    return defineForNow(owner, name, { value, writable: true });
  };

  const prototype = type.prototype as object;
  const undos = [
    ...fields
      .filter(({ name, isAssigned }) => isAssigned && !(name in prototype))
      .map((field) => defineForNow(prototype, field.name, setterFor(field))),
    ...ADDERS.map((name) => watch(EventEmitter.prototype as object, name)),
    watch(EventTarget.prototype, 'addEventListener'),
  ];
  let instance: object;
  try {
    instance = construct();
  } finally {
    for (const undo of undos) undo();
  }

  for (const field of fields.filter(({ name }) => !assigned.has(name))) {
    const listener = listeners.get(Reflect.get(instance, field.name));
    if (field.isRead || !listener || listener.uses < field.listens) refuseHandedOn(type, field);
    // The same function as the emitter has, so that `off` finds it.
    listenersByField.set(listener.given, listener);
    Reflect.defineProperty(instance, field.name, { value: listener.given });
  }
  return instance;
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
