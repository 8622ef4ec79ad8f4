import { createHash, randomUUID } from 'node:crypto';
import type { CoreForAspects } from '../../../common/core-for-aspects.js';
import { readText } from '../../../common/files.js';
import { sourceOf } from '../../../common/function-text.js';
import { isNative } from '../../../common/prototypes.js';
import { countDeclarations, portablePath } from './source-file.js';

declare const __classy$: CoreForAspects | undefined;

const taken = new Set<string>();
const identities = new WeakMap<object, Map<string, string>>();

/**
 * A text for a class that is the same in each process, and differs for a namesake. It comes from
 * the class's file, where the hook knows that or it is `attachedIn`, and otherwise from its source.
 */
export function classIdentity(type: NewableFunction, attachedIn?: string): string {
  return remembered(type, `class ${attachedIn}`, () =>
    isNative(type) ? type.name : unique(type, type.name, marksOf(type, attachedIn)),
  );
}

/** The same for one object, which its class does not tell from others. */
export function objectIdentity(object: object, name: string, marks: readonly string[]): string {
  return unique(object, name, ['object', ...marks]);
}

function marksOf(type: NewableFunction, attachedIn: string | undefined): string[] {
  const site = typeof __classy$ === 'object' ? __classy$.siteOf?.(type) : undefined;
  const file = site?.file ?? attachedIn;
  const count = file ? countDeclarations(file, type.name) : 0;
  if (file && count === 1) return [portablePath(file)];

  const parent = Reflect.getPrototypeOf(type) as NewableFunction;
  // The text of a rewritten class has guards, which differ between checkouts.
  const source = site ? `${readText(site.file)}${site.id.split('_').at(-1)}` : sourceOf(type);
  return [
    file && (site || count > 1) ? portablePath(file) : '',
    source.replaceAll('\r\n', '\n'),
    typeof parent.prototype === 'object' ? classIdentity(parent, attachedIn) : '',
  ];
}

/** Nothing lasting tells apart the classes that one function makes, so all but the first get chance. */
function unique(owner: object, name: string, marks: readonly string[]): string {
  const hash = createHash('sha256').update(JSON.stringify(marks)).digest('hex');
  const wanted = `${name}@${hash.slice(0, 12)}`;
  return remembered(owner, wanted, () => {
    if (taken.has(wanted)) return `${name}@${randomUUID()}`;
    taken.add(wanted);
    return wanted;
  });
}

function remembered(owner: object, question: string, answer: () => string): string {
  const known = identities.get(owner) ?? new Map<string, string>();
  identities.set(owner, known);
  if (!known.has(question)) known.set(question, answer());
  return known.get(question) as string;
}
