import { isObject } from '../../common/checks.js';
import { isClassSyntax } from '../../common/function-text.js';
import { writtenClass } from '../../common/written-class.js';
import { type ClassRecord, createSlot, idle, records, type Side } from '../../runtime/slots.js';
import { delegateOf } from '../facts/class-facts.js';
import { BUILT_IN, isBuiltInRecord } from '../model/class-records.js';
import { classesOf } from '../model/members.js';
import { builtInAt, isBuiltIn } from './built-ins.js';

let adopted = 0;

/** The class that `new value()` builds, if classy can reach it. */
export function classBehind(given: unknown): ClassRecord | undefined {
  if (typeof given !== 'function') return undefined;
  const value = writtenClass(given);
  // The prototype finds the class behind a Proxy or a wrapper function.
  const own = records.static.get(value) ?? records.instance.get(value.prototype as object);
  if (isClassSyntax(value) || (own && isBuiltInRecord(own))) return own;
  return delegateOf(value) ?? own ?? adopt(value);
}

/**
 * A subclass that a library makes from a bare function, as mongoose does a model, has no guards.
 * Its members can be patched, and the guard of its parent's constructor serves it.
 */
function adopt(value: NewableFunction): ClassRecord | undefined {
  const prototype: unknown = value.prototype;
  const parent = isObject(prototype) && classesOf(prototype)[0];
  return parent && !isBuiltInRecord(parent) ? recordFor(value, parent.site.file) : undefined;
}

/** Accepts Node's classes and `Date`. classy itself depends on the language's other classes, such as `Map`. */
export function adoptBuiltIn(value: NewableFunction): ClassRecord | undefined {
  const vm = require('node:vm') as typeof import('node:vm');
  const isLanguage = value.name !== 'Date' && value.name in (vm.runInNewContext('this') as object);
  return isObject(value.prototype) && !isLanguage && isBuiltIn(value)
    ? recordFor(value, BUILT_IN)
    : undefined;
}

/** The built-in class that a string such as `'node:worker_threads#Worker'` means. */
export function builtInNamed(text: string, side: Side): NewableFunction | undefined {
  const found = text.includes('#') && side === 'instance' ? builtInAt(text) : undefined;
  return typeof found === 'function' ? found : undefined;
}

function recordFor(value: NewableFunction, file: string): ClassRecord | undefined {
  const facts = { file, names: [], topLevel: false, unguardedFields: 0 };
  idle.define.call(createSlot(`$adopted${adopted++}`, facts), value);
  return records.static.get(value);
}
