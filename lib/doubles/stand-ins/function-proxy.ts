// The proxy that stands for a function wherever that has been swapped.
import { isObject } from '../../common/checks.js';
import { type Key, records } from '../../runtime/slots.js';
import { build } from '../bindings/guards.js';
import { isForTheProgram, markEntry } from '../dispatch/callers.js';
import { accessTo, functionDoubleFor, guardOf } from '../dispatch/function-calls.js';
import { missingMember } from '../dispatch/missing-member.js';
import { isBuiltInRecord } from '../model/class-records.js';
import type { Callable } from '../model/descriptors.js';
import { inspection } from '../model/members.js';
import { readDouble } from '../model/read-double.js';
import type { Registration } from '../model/registration.js';
import { viewOf } from './view.js';

markEntry(__filename);

const proxies = new WeakMap<object, object>();

/** Each function has one proxy for good, so that a reference taken under one double follows the next double. */
export function proxyOf(real: Callable): object {
  let proxy = proxies.get(real);
  if (!proxy) {
    const subject = guardOf(real) ?? real;
    const access = accessTo(subject, undefined, () => real);
    proxy = viewOf(
      real,
      access,
      () => functionDoubleFor(subject),
      (_, args, newTarget) => {
        const type = newTarget === proxy ? real : newTarget;
        const found = functionDoubleFor(subject);
        const built = found ? constructDouble(found, args) : constructBuiltIn(real, type, args);
        return built ?? (Reflect.construct(real, args, type) as object);
      },
    );
    proxies.set(real, proxy);
  }
  return proxy;
}

/** Makes the result of `new` where a class or a function stands in for a constructor. */
export function constructDouble(registration: Registration, args: unknown[]): object {
  const key = registration.member as Key;
  const double = readDouble(registration, key);
  registration.usage.answered.add(key);
  if (!isObject(double)) throw missingMember(registration, key);
  if (typeof double !== 'function') return double;
  return Object(
    Object.hasOwn(double, 'prototype')
      ? Reflect.construct(double, args)
      : (double as Callable)(...args),
  ) as object;
}

function constructBuiltIn(
  real: object,
  type: NewableFunction,
  args: unknown[],
): object | undefined {
  const record = records.static.get(real);
  return record && isBuiltInRecord(record) && inspection.depth === 0 && isForTheProgram()
    ? build(record, type.prototype as object, args)
    : undefined;
}
