import { messageOf } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { settings } from '../settings.js';
import { type Copier, plainCopier } from '../values/plain-copier.js';

export interface Address {
  readonly key: string;
  readonly tags: readonly string[];
  /** Whether no other process, and no later run of this one, can come to this key. */
  readonly isPrivate?: boolean;
}

export interface Eviction {
  readonly keys?: readonly string[];
  readonly tags?: readonly string[];
  readonly allEntries?: boolean;
}

/** A method's result, as every layer shares it. */
export interface Content {
  readonly value: unknown;
  /** The serialised value, once some layer has needed it. */
  text?: string;
  /** Makes copies of the value as it was when some layer or caller first needed this. */
  copier?: Copier;
  /** How long the method took, in milliseconds. */
  readonly cost: number;
  /** Whether a method that is not `async` gave it in a promise. Unknown for a value from elsewhere. */
  readonly isPromise: boolean | undefined;
}

export interface Entry {
  readonly content: Content;
  readonly tags: readonly string[];
  /** When this layer's copy ends, and when the last layer's does. Both can be `Infinity`. */
  readonly expires: number;
  readonly horizon: number;
  /** How long the layer keeps it after that, to be served stale. */
  readonly grace?: number;
}

export function contentOf(value: unknown, cost = 0, isPromise?: boolean): Content {
  return { value, text: undefined, copier: undefined, cost, isPromise };
}

export function textOf(content: Content): string {
  try {
    const text: unknown = (content.text ??= settings.serializer.serialize(content.value));
    if (typeof text !== 'string') throw new TypeError('the serializer gave no string');
    return text;
  } catch (cause) {
    content.text = undefined;
    const { path } = Object(cause) as { path?: string };
    throw new ClassyError(
      'CLASSY_UNCACHEABLE_VALUE',
      `The value${path ?? ''} cannot be serialised, and is not cached: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** Content with a value of its own, which no other caller has. */
export function fromText(text: string, { cost, isPromise }: Omit<Content, 'value'>): Content {
  return { value: settings.serializer.deserialize(text), text, copier: undefined, cost, isPromise };
}

/** Throws for a value that cannot be serialised. */
export function copierOf(content: Content): Copier {
  content.copier ??= plainCopier(content.value);
  if (content.copier) return content.copier;
  const text = textOf(content);
  const { serializer } = settings;
  return (content.copier = () => serializer.deserialize(text));
}

/** An entry that lacks one of the reader's tags would outlive that tag's eviction. */
export function hasTags(entry: Entry, tags: readonly string[]): boolean {
  return entry.tags === tags || tags.every((tag) => entry.tags.includes(tag));
}

export function isLive(entry: Pick<Entry, 'expires'>, grace = 0): boolean {
  return entry.expires === Infinity || entry.expires + grace > settings.clock();
}
