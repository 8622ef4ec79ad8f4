import type * as t from '@babel/types';
import { tagFor } from '../common/guard-tags.js';
import { marked } from '../common/marks.js';
import type { Insertion } from './plan.js';
import { endOf, outerStartOf } from './syntax.js';

/** Where several texts start at one offset, the lower layer goes first. */
export const Layer = {
  blockStart: 0,
  declaration: 1,
  blockReturn: 2,
  separator: 3,
  guard: 4,
  read: 5,
  end: 6,
} as const;

interface Edit {
  readonly insertion: Insertion;
  readonly order: number;
  readonly isBare?: true;
}

/** Collects insertions in any order, and sorts them so that wrappers nest properly. */
export class Edits {
  readonly #edits: Edit[] = [];
  readonly #claimed = new Set<t.Node>();
  readonly #ownersByArrow = new Map<t.Node, number[]>();

  /** `hint` goes before each inserted statement, branch and function. */
  constructor(
    readonly source: string,
    readonly hint: string,
    readonly isSloppy: boolean,
  ) {}

  /** True the first time only. */
  claim(node: t.Node): boolean {
    if (this.#claimed.has(node)) return false;
    this.#claimed.add(node);
    return true;
  }

  /** Puts a statement ahead of an arrow's expression body, which becomes a block for that. */
  insertBeforeBody(arrow: t.ArrowFunctionExpression, statement: string, owner: number): void {
    const start = outerStartOf(arrow.body);
    let owners = this.#ownersByArrow.get(arrow);
    if (!owners) {
      owners = [];
      this.#ownersByArrow.set(arrow, owners);
      this.insert({ offset: start, text: '{', owners }, Layer.blockStart);
      this.insert({ offset: start, text: 'return ', owners }, Layer.blockReturn);
      // The block opens ahead of any wrapper that starts where the body does.
      this.close(start - 0.5, { offset: endOf(arrow), text: '}', owners });
    }
    owners.push(owner);
    this.insert({ offset: start, text: statement, owners: [owner] }, Layer.declaration);
  }

  insert(insertion: Insertion, layer: number = Layer.guard): void {
    this.#edits.push({ insertion, order: layer });
  }

  /** Adds the end of a wrapper that opened at `start`. The latest to open is the first to close. */
  close(start: number, insertion: Insertion): void {
    this.#edits.push({ insertion, order: -1 - start });
  }

  /** Inserts text with no marks around it. Only for text outside every function that must touch its neighbours. */
  insertBare(insertion: Insertion): void {
    this.#edits.push({ insertion, order: Layer.guard, isBare: true });
  }

  sorted(hasMarks: boolean): Insertion[] {
    return this.#edits
      .sort((a, b) => a.insertion.offset - b.insertion.offset || a.order - b.order)
      .map(({ insertion, isBare }) =>
        hasMarks && !isBare
          ? { ...insertion, text: marked(insertion.text, this.source[insertion.offset - 1]) }
          : insertion,
      );
  }
}

/** The edits for one class, whose guards all consult the variable `slot`. */
export class ClassEdits {
  /** Guards test the slot with `typeof`, so that their text also runs where it is undeclared. */
  readonly hasSlot: string;
  readonly source: string;
  readonly hint: string;
  /** Set once a guard shows instances to the slot. */
  seesInstances: true | undefined;

  constructor(
    readonly edits: Edits,
    readonly owner: number,
    readonly slot: string,
  ) {
    this.hasSlot = `typeof ${slot}=="object"`;
    this.source = edits.source;
    this.hint = edits.hint;
  }

  insert(offset: number, text: string, origin?: number): void {
    this.edits.insert({ offset, text, owners: [this.owner], origin });
  }

  insertBare(offset: number, text: string): void {
    this.edits.insertBare({ offset, text, owners: [this.owner] });
  }

  wrap(start: number, end: number, before: string, after: string): void {
    this.insert(start, before);
    this.edits.close(start, { offset: end, text: after, owners: [this.owner] });
  }

  /** False unless a double concerns the class. V8 folds `in` earlier than a read of a flag. */
  get isActive(): string {
    return this.has('active');
  }

  /** Like `hasSlot`, but for code that may have to make the slot first. */
  get exists(): string {
    return this.hasSlot;
  }

  has(flag: string): string {
    return `${this.exists}&&"${flag}"in ${this.slot}`;
  }

  /** True while the class's instances are wanted: for its first few, and while a double concerns it. */
  watches(): string {
    this.seesInstances = true;
    return this.has('new');
  }

  /** An expression that shows a new instance to the slot. */
  shows(instance: string): string {
    return `${this.watches()}&&${this.slot}.saw(${instance})`;
  }

  asks(question: string, ...args: string[]): string {
    return `${this.isActive}&&${this.slot}.${question}(${args.join(',')})`;
  }

  /** Like `asks`, but for the guard of a member, whose key is given as an expression. */
  guards(key: string, question: string, ...args: string[]): string {
    const tag = tagFor(this.slot, key.startsWith('"') ? (JSON.parse(key) as string) : '');
    return `${this.isActive}&&${tag}&&${this.slot}.${question}(${args.join(',')})`;
  }

  /** V8 needs no extra registers for a call with two arguments, so the key is not a third. */
  asksAbout(key: string, question: string, receiver: string, args: string): string {
    return this.guards(key, `${question}[${key}]`, receiver, args);
  }
}
