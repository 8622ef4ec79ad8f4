// Stored keys hold these texts, so what they are for a class must not change.
import type { CoreForAspects } from '../../../common/core-for-aspects.js';
import { sourceOf } from '../../../common/function-text.js';
import { isNative } from '../../../common/prototypes.js';
import { writtenClass } from '../../../common/written-class.js';
import { isWrittenOnce, type Origin } from './origin.js';
import { portablePath, readText, sourceFile } from './source-file.js';

const { createHash, randomUUID } = process.getBuiltinModule('node:crypto');

declare const __classy$: CoreForAspects | undefined;

/** How many classes or objects would have each text. */
const claims = new Map<string, number>();
const identities = new WeakMap<object, Map<string, string | undefined>>();

/**
 * A text for a class that is the same in each process, and differs for a namesake, or nothing where no such
 * text exists. It comes from the class's file, where that is known, and otherwise from its source.
 */
export function classIdentity(given: NewableFunction, origin: Origin): string | undefined {
  const type = writtenClass(given);
  if (isNative(type)) return type.name;
  const identity = remembered(type, `class ${origin.attachedIn}`, () => {
    const wanted = claim(type, origin);
    return siteOf(type)?.topLevel || isWrittenOnce(type.name, sourceOf(type), origin)
      ? wanted
      : undefined;
  });
  return unlessShared(identity);
}

/** The same for an instance that has no state, and so is as good as any other of its class. */
export function statelessIdentity(type: NewableFunction, origin: Origin): string | undefined {
  const { attachedIn } = origin;
  const ofClass = classIdentity(type, origin);
  return (
    ofClass && textFor(type.name, ['object', attachedIn ? portablePath(attachedIn) : '', ofClass])
  );
}

/** A text that no other process has. */
export function privateIdentity(owner: object, name: string): string {
  return remembered(owner, 'private', () => `${name}@${randomUUID()}`) as string;
}

const siteOf: NonNullable<CoreForAspects['siteOf']> = (type) =>
  typeof __classy$ === 'object' ? __classy$.siteOf?.(type) : undefined;

function marksOf(type: NewableFunction, origin: Origin): string[] | undefined {
  const site = siteOf(type);
  const file = site?.file ?? origin.attachedIn;
  const nearest = file ?? origin.files[0];
  const facts = nearest === undefined ? undefined : sourceFile(nearest);
  // The text of a rewritten class has guards, which differ between checkouts.
  const source = site ? `${readText(site.file)}${site.id.split('_').at(-1)}` : sourceOf(type);
  // A bundler chooses the class's name, and the names in its text, anew for each build.
  if (facts?.isBundle || (facts?.hasLongLines && !/\) \{/.test(sourceOf(type))))
    return ['bundle', facts.digest, source];

  const count = (file && facts?.declarations.get(type.name)) || 0;
  if (file && count === 1) return [portablePath(file)];
  // A class that is written once has one parent, even if a function made that.
  const parent = writtenClass(Reflect.getPrototypeOf(type) as NewableFunction);
  const ofParent =
    typeof parent.prototype !== 'object'
      ? ''
      : isNative(parent)
        ? parent.name
        : unlessShared(claim(parent, origin));
  if (ofParent === undefined) return undefined;
  return [
    file && (site || count > 1) ? portablePath(file) : '',
    source.replaceAll('\r\n', '\n'),
    ofParent,
  ];
}

function textFor(name: string, marks: readonly string[]): string {
  return `${name}@${createHash('sha256').update(JSON.stringify(marks)).digest('hex').slice(0, 12)}`;
}

function claim(type: NewableFunction, origin: Origin): string | undefined {
  const marks = marksOf(type, origin);
  const wanted = marks && textFor(type.name, marks);
  if (!wanted) return undefined;
  return remembered(
    type,
    wanted,
    () => (claims.set(wanted, (claims.get(wanted) ?? 0) + 1), wanted),
  );
}

/** Of two that look alike neither gets it, since either could be the first. */
function unlessShared(identity: string | undefined): string | undefined {
  return identity !== undefined && claims.get(identity) === 1 ? identity : undefined;
}

function remembered(
  owner: object,
  question: string,
  answer: () => string | undefined,
): string | undefined {
  const known = identities.get(owner) ?? new Map<string, string | undefined>();
  identities.set(owner, known);
  if (!known.has(question)) known.set(question, answer());
  return known.get(question);
}
