import EventEmitter = require('node:events');
import type { Callable } from '../model/descriptors.js';
import { emitterStubs } from '../model/generated.js';
import { chainOf, defineData, findMember, isMethod, membersOf } from '../model/members.js';

/** Also true where a mixin has copied an emitter's methods. */
export function isEmitter(object: object): boolean {
  return (
    chainOf(object).includes(EventEmitter.prototype) ||
    findMember(object, 'emit')?.descriptor.value === Reflect.get(EventEmitter.prototype, 'emit')
  );
}

/** Has the stubs for `on`, `emit` and the like also do what an EventEmitter does. A stub's own answer wins. */
export function makeEventsWork(double: object): void {
  const emitter = new EventEmitter();
  for (const { key, descriptor } of membersOf(EventEmitter.prototype)) {
    const real = descriptor.value;
    const stub: unknown = isMethod(real) && Reflect.get(double, key);
    if (!isMethod(real) || typeof stub !== 'function') continue;
    const working = new Proxy(stub as Callable, {
      apply(bare, receiver, args): unknown {
        const answer: unknown = Reflect.apply(bare, receiver, args);
        const result: unknown = Reflect.apply(real, emitter, args);
        if (answer !== undefined) return answer;
        return result === emitter ? double : result;
      },
    });
    emitterStubs.set(working, stub as Callable);
    defineData(double, key, working);
  }
}
