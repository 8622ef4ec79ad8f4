import type * as t from '@babel/types';
import { type ClassEdits, Layer } from './edits.js';
import type { Path } from './find.js';
import { endOf, literal, outerStartOf, startOf } from './syntax.js';

/** What the source tells about a class, and the running class does not. */
export interface SiteFacts {
  readonly file: string;
  readonly names: readonly string[];
  /** Whether the class is outside every function, and so is made while its module loads. */
  readonly topLevel: boolean;
  /** Keys of the instance fields that hold a function. A number is an index into the slot's keys. */
  readonly functionFields?: readonly (string | number)[];
  /** Set for a subclass with no constructor of its own: how many public instance fields it has. */
  readonly unguardedFields?: number;
}

/** The facts that come from the members of a class. */
export type MemberFacts = Pick<SiteFacts, 'functionFields' | 'unguardedFields'>;

const STATEMENT_LISTS = /^(Program|BlockStatement|StaticBlock|SwitchCase|TSModuleBlock)$/;

/**
 * Declares each slot in the nearest scope around its class. A class in a function thus gets a slot
 * per evaluation, and a top-level one gets a constant that V8 folds into the guards.
 */
export class SlotDeclarations {
  readonly #ownersByArrow = new Map<t.Node, number[]>();

  declare(out: ClassEdits, path: Path, facts: SiteFacts): void {
    const call = `__classy$.slot(${literal(out.slot)},${literal(facts)})`;
    const binding = `${out.slot}=typeof __classy$=="object"?${call}:void 0;`;
    for (let at = path; at.parent; at = at.parent) {
      const parent = at.parent.node;
      if (parent.type === 'ArrowFunctionExpression' && parent.body === at.node) {
        this.#giveBlock(out, parent);
        out.edits.insert(
          [outerStartOf(at.node), `const ${binding}`, [out.owner]],
          Layer.declaration,
        );
        return;
      }
      if (at.list && STATEMENT_LISTS.test(parent.type)) {
        const { offset, lead } = startOfList(parent, at.list, out.source);
        const text = `${lead}${isHoisted(at.node) ? 'var' : 'const'} ${binding}`;
        out.edits.insert([offset, text, [out.owner]], Layer.declaration);
        return;
      }
    }
  }

  #giveBlock(out: ClassEdits, arrow: t.ArrowFunctionExpression): void {
    const known = this.#ownersByArrow.get(arrow);
    if (known) {
      known.push(out.owner);
      return;
    }
    const owners = [out.owner];
    const start = outerStartOf(arrow.body);
    this.#ownersByArrow.set(arrow, owners);
    out.edits.insert([start, '{', owners], Layer.blockStart);
    out.edits.insert([start, 'return ', owners], Layer.blockReturn);
    out.edits.close(start, [endOf(arrow), '}', owners]);
  }
}

/**
 * Slots go ahead of all statements. V8 reports a class's static code at the position of whatever
 * ran before it, and labels unnamed functions after the next declaration.
 */
function startOfList(
  parent: t.Node,
  list: t.Node[],
  source: string,
): { offset: number; lead: string } {
  const firstToRun = list.findIndex((statement) => statement.type !== 'ImportDeclaration');
  const prologue =
    list[firstToRun - 1] ?? ('directives' in parent ? parent.directives.at(-1) : undefined);
  if (prologue) return { offset: endOf(prologue), lead: ';' };
  if (parent.type === 'BlockStatement') return { offset: startOf(parent) + 1, lead: '' };
  const isFileStart = parent.type === 'Program' && !parent.interpreter;
  const offset = isFileStart ? Number(source.startsWith('\uFEFF')) : startOf(list[0] as t.Node);
  return { offset, lead: '' };
}

/** In an import cycle such a function can run before a `const` is set, when even `typeof` would throw. */
function isHoisted(statement: t.Node): boolean {
  const declaration = 'declaration' in statement ? statement.declaration : statement;
  return declaration?.type === 'FunctionDeclaration';
}
