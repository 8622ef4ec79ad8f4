import { isObject, show } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import type { CacheCall } from '../types.js';
import { type Parameter, parameterNamed, parametersOf } from './parameters.js';
import { structureOf } from './structure.js';

export type KeyedCall = CacheCall<unknown[], unknown> & { readonly label: string };

export interface Context {
  /** The aspect and method, for errors. */
  readonly where: string;
  readonly method: object;
  readonly seesResult: boolean;
}

interface Placeholder extends Partial<Parameter> {
  readonly text: string;
  /** A position, `this` or `result`, and then keys. */
  readonly path: readonly string[];
}

const SEPARATORS = '%:/|';

const isPlainPart = (value: unknown): boolean =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof value);

/** A value as a part of a key. What is no text or number starts with a mark that no text can give. */
export function keyPart(given: unknown, what: () => string, special: RegExp = /[%:/|]/g): string {
  // An id is often an object in one method and its text in another.
  const { toJSON } = Object(given) as { toJSON?: () => unknown };
  const json = isObject(given) && typeof toJSON === 'function' ? toJSON.call(given) : undefined;
  const value = isPlainPart(json) ? json : given;
  const isPlain = isPlainPart(value);
  const text = isPlain ? String(value) : structureOf(value, what);
  const escaped = text.replace(special, (found) =>
    Buffer.from(found).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  return isPlain ? escaped : `%~${escaped}`;
}

export class Template {
  /** One more than the placeholders, which go between them. */
  readonly literals: readonly string[];
  readonly placeholders: readonly Placeholder[];
  readonly #special: RegExp;

  constructor(
    readonly text: string,
    context: Context,
  ) {
    const refuse = (problem: string): never => {
      throw new ClassyError(
        'CLASSY_INVALID_ARGUMENT',
        `${context.where}: ${show(text)} ${problem}`,
      );
    };
    const pieces = text.split(/\{([^{}]*)\}/);
    this.literals = pieces.filter((_, index) => index % 2 === 0);
    if (/[{}]/.test(this.literals.join('')))
      refuse('has a brace that is not part of a {placeholder}.');
    if (this.literals.slice(1, -1).includes(''))
      refuse('has two placeholders side by side. Put a colon between them.');
    this.placeholders = pieces
      .filter((_, index) => index % 2 === 1)
      .map((name) => resolve(name.trim(), context, refuse));

    // Whatever touches a placeholder marks its end, so it cannot be allowed inside a value.
    const touching = this.literals.flatMap((literal, index) => [
      index > 0 ? ([...literal][0] ?? '') : '',
      index < this.placeholders.length ? (/[^\p{L}\d]$/u.exec(literal)?.[0] ?? '') : '',
    ]);
    const codes = [...(SEPARATORS + touching.join(''))].map(
      (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`,
    );
    this.#special = new RegExp(`[${codes.join('')}]`, 'gu');
  }

  uses(root: 'this' | 'result'): boolean {
    return this.placeholders.some(({ path }) => path[0] === root);
  }

  render(call: KeyedCall): string {
    return this.join(
      this.placeholders.map((placeholder) => {
        const what = (): string => `{${placeholder.text}} in a call of ${call.label}`;
        return keyPart(valueOf(placeholder, call, what), what, this.#special);
      }),
    );
  }

  join(parts: readonly string[]): string {
    return this.literals.reduce(
      (text, literal, index) => `${text}${parts[index - 1] as string}${literal}`,
    );
  }
}

function resolve(
  text: string,
  { method, seesResult }: Context,
  refuse: (problem: string) => never,
): Placeholder {
  const path = text.split('.');
  const [root = '', ...keys] = path;
  if (path.includes('')) refuse(`has an empty name in {${text}}.`);
  if (root === 'this') return { text, path };
  const parameters = parametersOf(method);
  if (/^\d+$/.test(root)) {
    const inside = [...parameters.values()].filter((each) => each.path[0] === root);
    const exact = inside.find((each) => each.path.every((key, index) => key === path[index]));
    return { text, path, defaults: exact?.defaults ?? inside[0]?.defaults.slice(0, 1) };
  }
  const parameter =
    root === 'result' && seesResult ? parameters.get(root) : parameterNamed(method, root);
  if (parameter) return { ...parameter, text, path: [...parameter.path, ...keys] };
  if (root === 'result' && seesResult) return { text, path };
  const names =
    [...parameters.keys()].filter((name) => name !== '$classyRest').join(', ') || 'none';
  return refuse(
    `names ${root}, which is no parameter (those are: ${names}). Where a compiler renames them, use positions: {0}.`,
  );
}

function valueOf(
  { path: [root, ...keys], isRest, defaults = [] }: Placeholder,
  call: KeyedCall,
  what: () => string,
): unknown {
  const fail = (problem: string): never => {
    throw new ClassyError('CLASSY_UNKEYABLE_ARGUMENT', `${what()} is missing: ${problem}`);
  };
  const orDefault = (value: unknown, step: number): unknown => {
    const fallback = defaults[step];
    if (value !== undefined || !fallback) return value;
    return 'value' in fallback
      ? fallback.value
      : fail('its default is no constant. Pass the argument, or give a function.');
  };

  const { args, instance } = call;
  const argument = isRest ? args.slice(Number(root)) : args[Number(root)];
  let value = root === 'this' ? instance : root === 'result' ? call.result : orDefault(argument, 0);
  for (const [index, key] of keys.entries()) {
    // A misspelt name would otherwise give all calls one key.
    if (value === undefined || value === null || !(key in Object(value) || defaults[index + 1])) {
      fail(
        `${isObject(value) ? 'the object' : show(value)} has no ${key}. ` +
          'Correct the template, or give a function where the field is optional.',
      );
    }
    value = orDefault((value as Record<string, unknown>)[key], index + 1);
  }
  return value;
}
