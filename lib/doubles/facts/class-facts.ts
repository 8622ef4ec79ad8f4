// What the text of a class tells of the members that it gives its instances.
import { readText } from '../../common/files.js';
import { isClassSyntax, sourceOf } from '../../common/function-text.js';
import { escaped } from '../../common/naming.js';
import { classOf } from '../../common/prototypes.js';
import { IGNORE_HINT } from '../../rewrite/plan.js';
import { type ClassRecord, type Key, records } from '../../runtime/slots.js';
import { chainOf, classesOf, parentOf } from '../model/members.js';
import type { Registration } from '../model/registration.js';

/** How a class gets a member: builds it, has a call return it, or is handed it. */
export type Source = 'built' | 'returned' | 'given';

const ASSIGNMENT = new RegExp(
  [
    /(?:\b(?:this|self|_this\d*)\.|(?:^|[;{}])[ \t]*)(?<plain>[\p{IDC}$]+)\s*(?:\?\?|\|\|)?=(?![=>])\s*/u,
    /(?:Field|Property)\d*(?:\.default)?\)?\(\s*(?:this|_this\d*),\s*["'](?<quoted>[^"']+)["'],\s*/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gmu',
);
// What a field's guard and a coverage counter put ahead of its value.
const INSERTED =
  /^(?:(?:\{\s*v:\s*)?typeof \$c[^]*?skipsField\(this\)\s*\?\s*(?:void 0\s*:|0\s*:\s*void 0\s*\}\.v\s*\?\?=)\s*|\(cov_\w+\(\)\.s\[\d+\]\+\+,\s*)*/;
const EMPTY = /^(?:void 0|undefined|null)\b|^\(\s*typeof \$c\w+\s*==\s*"object"\s*&&\s*"new"/;

const assignments = new WeakMap<object, Map<Key, string>>();

/** By key, the start of the first value that the class's own text assigns. */
export function assignmentsOf(type: object): ReadonlyMap<Key, string> {
  let found = assignments.get(type);
  if (!found) {
    assignments.set(type, (found = new Map<Key, string>()));
    const prototype = Object(Reflect.get(type, 'prototype')) as object;
    const methods = isClassSyntax(type)
      ? []
      : Object.values(Object.getOwnPropertyDescriptors(prototype));
    const text = [type, ...methods.map(({ value }): unknown => value)].map(sourceOf).join('\n');
    for (const match of text.replaceAll(IGNORE_HINT, '').matchAll(ASSIGNMENT)) {
      const key = match.groups?.plain ?? match.groups?.quoted ?? '';
      const start = match.index + match[0].length;
      const value = match.input.slice(start, start + 400).replace(INSERTED, '');
      if (!found.get(key)) found.set(key, EMPTY.test(value) ? '' : value);
    }
  }
  return found;
}

function typesOf(instance: object): object[] {
  return chainOf(instance).flatMap((link) => classOf(link) ?? []);
}

export function sourceOfMember(instance: object, key: Key): Source {
  const value = typesOf(instance)
    .map((type) => assignmentsOf(type).get(key))
    .find(Boolean);
  if (value === undefined) {
    const isMixedIn = (type: object): boolean =>
      /Object\.assign\(this,\s*[\w$.]+\(|this\[[^\]]+\]\s*=\s*new\b/.test(sourceOf(type));
    if (typesOf(instance).some(isMixedIn) && classesOf(instance).some(({ site }) => site.lines))
      return 'returned';
    // A library that builds its parts in a loop names none of them. A project's class is more often handed them.
    return classesOf(instance).some(({ site }) => site.lines) ? 'given' : 'built';
  }
  if (/^(?:new\b|\{|Object\.freeze\()/.test(value)) return 'built';
  return /^(?:async\b|function\b|\(|(?:await\s+)?[\w$.#]+\s*(?:\(|=>))/.test(value)
    ? 'returned'
    : 'given';
}

/** Whether a member of an instance is the doubled class's own work, and so no subclass's or caller's. */
export function isBuiltBy({ classes, depth }: Registration, instance: object, key: Key): boolean {
  if (!depth) {
    const types = typesOf(instance);
    const doubled = types.findIndex((type) => classes.has(records.static.get(type) as ClassRecord));
    if (types.slice(0, Math.max(0, doubled)).some((type) => assignmentsOf(type).has(key)))
      return false;
  }
  return sourceOfMember(instance, key) !== 'given';
}

/** The text of a constructor function does not include its methods, so there is no telling. */
export function usesSuper({ constructor }: object): boolean {
  return !isClassSyntax(constructor) || /\bsuper\s*[.[]/.test(sourceOf(constructor));
}

export function returnsProxy({ value }: ClassRecord): boolean {
  return classesOf(value.prototype).some((record) =>
    /\breturn new Proxy\(/.test(sourceOf(record.value)),
  );
}

/** The nearest class whose guards see each instance. */
export function recorderOf({ value }: ClassRecord): ClassRecord | undefined {
  return classesOf(value.prototype).find(({ site, value }) =>
    [`${site.id}.saw(`, `${site.id}.enter(`, `${site.id}.build(new.target,arguments,this)`].some(
      (call) => sourceOf(value).replaceAll(', ', ',').includes(call),
    ),
  );
}

/** Packages export `function () { return new Client(); }` so that `new` can be left out. */
export function delegateOf(value: NewableFunction): ClassRecord | undefined {
  const text = sourceOf(value);
  const built = /\breturn new (?:[\w$]+\.)*([\w$]+)\([^;]*[;\s]*\}$/.exec(text)?.[1];
  if (built === undefined || /\bthis\./.test(text)) return undefined;
  const candidates: unknown[] = [Reflect.get(value, built), parentOf(value)];
  const record = candidates.map((each) => records.static.get(each as object)).find(Boolean);
  return record?.value !== value && record?.site.names.concat('default').includes(built)
    ? record
    : undefined;
}

/** Whether a class passes one of its methods to something else, such as a timer, to be called later. */
export function handsOver({ site }: ClassRecord, key: string): boolean {
  return new RegExp(`\\b(?:this|self|_this\\d*)\\.${escaped(key)}(?:\\.bind\\b|\\s*[,)])`).test(
    readText(site.file),
  );
}
