import { isObject, show } from '../../checks.js';
import { ClassyError } from '../../errors.js';
import type { CacheCall } from '../types.js';
import { parametersOf } from './parameters.js';
import { structureOf } from './structure.js';

export type KeyedCall = CacheCall<unknown[], unknown> & { readonly label: string };

export interface Context {
  /** The aspect and method, for errors. */
  readonly where: string;
  readonly method: object;
  readonly seesResult: boolean;
}

interface Placeholder {
  readonly text: string;
  /** A position, `this` or `result`, and then keys. */
  readonly path: readonly string[];
  readonly isRest?: boolean;
}

const SEPARATORS = '%:/|';

/** A value as a part of a key. What is no text or number starts with a mark that no text can give. */
export function keyPart(value: unknown, what: () => string, special: RegExp = /[%:/|]/g): string {
  const isPlain = ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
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
  if (/^\d+$/.test(root) || root === 'this') return { text, path };
  const parameters = parametersOf(method);
  const parameter = parameters.get(root);
  if (parameter) return { text, path: [...parameter.path, ...keys], isRest: parameter.isRest };
  if (root === 'result' && seesResult) return { text, path };
  const names =
    [...parameters.keys()].filter((name) => name !== '$classyRest').join(', ') || 'none';
  return refuse(
    `names ${root}, which is no parameter (those are: ${names}). Where a compiler renames them, use positions: {0}.`,
  );
}

function valueOf(
  { path: [root, ...keys], isRest }: Placeholder,
  call: KeyedCall,
  what: () => string,
): unknown {
  const { args, instance, result } = call;
  const argument = isRest ? args.slice(Number(root)) : args[Number(root)];
  let value = root === 'this' ? instance : root === 'result' ? result : argument;
  for (const key of keys) {
    // A misspelt name would otherwise give all calls one key.
    if (value === undefined || value === null || !(key in Object(value))) {
      throw new ClassyError(
        'CLASSY_UNKEYABLE_ARGUMENT',
        `${what()} is missing: ${isObject(value) ? 'the object' : show(value)} has no ${key}. ` +
          'Correct the template, or give a function where the field is optional.',
      );
    }
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}
