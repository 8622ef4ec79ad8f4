import { aName, check } from '../../../common/checks.js';
import { type Context, type KeyedCall, keyPart, Template } from './template.js';

/** A key or a tag as the user gave it. */
export type ExplicitKey = Template | ((call: KeyedCall) => unknown);

export function compile(option: unknown, context: Context): ExplicitKey[] {
  return ([option ?? []].flat() as (string | ExplicitKey)[]).map((each) =>
    typeof each === 'string' ? new Template(each, context) : each,
  );
}

export function isTemplate(given: ExplicitKey): given is Template {
  return given instanceof Template;
}

/** Whether it can be worked out before the method has run. */
export function isKnownBefore(given: ExplicitKey): boolean {
  return isTemplate(given) && !given.uses('result');
}

/** Whether it is a template over the result of a method that has found nothing to give. */
export function lacksResult(given: ExplicitKey, { result }: KeyedCall): boolean {
  return (result === undefined || result === null) && isTemplate(given) && given.uses('result');
}

export function keyFrom(given: ExplicitKey, call: KeyedCall): string {
  return isTemplate(given) ? given.render(call) : textFrom(given(viewOf(call)), call, 'a key');
}

/** For tags, an array from a function is a list of them. */
export function tagsFrom(list: readonly ExplicitKey[], call: KeyedCall): string[] {
  const tags = list.flatMap((given) =>
    isTemplate(given)
      ? given.render(call)
      : [given(viewOf(call))].flat().map((tag) => textFrom(tag, call, 'a tag')),
  );
  return normalTags(tags);
}

/** In one order, so that a reader asks for the very tokens that the writer stored. */
export function normalTags(tags: readonly string[]): string[] {
  return [...new Set(tags)].sort();
}

/** What users' functions get, which leaves out the workings of the chain. */
export function viewOf(call: Omit<KeyedCall, 'label'>): KeyedCall {
  const { args, instance } = call;
  return {
    args,
    instance,
    get result() {
      return call.result;
    },
  } as KeyedCall;
}

/** The call before its method has run, for keys and tags. One that asks for the result throws. */
export function withoutResult({ args, instance, label }: KeyedCall): KeyedCall {
  return {
    args,
    instance,
    label,
    get result(): never {
      throw new TypeError('There is no result yet.');
    },
  };
}

function textFrom(returned: unknown, call: KeyedCall, kind: string): string {
  const what = (): string => `What the function for ${kind} of ${call.label} returned`;
  if (Array.isArray(returned)) return returned.map((part) => keyPart(part, what)).join(':');
  if (!aName[1](returned))
    check(what(), returned, ['a non-empty string, or an array of parts', aName[1]]);
  return returned as string;
}
