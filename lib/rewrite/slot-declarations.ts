import type * as t from '@babel/types';
import { type ClassEdits, Layer } from './edits.js';
import type { Path } from './find.js';
import { literal } from './plan.js';
import { endOf, startOf } from './syntax.js';

/** What the source tells about a class, and the running class does not. */
export interface SiteFacts {
  readonly file: string;
  readonly names: readonly string[];
  /** Whether the class is outside every function, and so is made while its module loads. */
  readonly topLevel: boolean;
  /** Set if one run of the module can make several such classes, even at the top level. */
  readonly repeats?: true;
  /**
   * The first and last line of each part of the class's code. Left out for a dependency, whose whole package
   * counts as its code.
   */
  readonly lines?: readonly number[];
  /** Keys of the instance fields that hold a function. A number is an index into the slot's keys. */
  readonly functionFields?: readonly (string | number)[];
  /** Set for a subclass with no constructor of its own: how many public instance fields it has. */
  readonly unguardedFields?: number;
  /** Whether its guards show each instance to the slot. */
  readonly seesInstances?: true;
  /**
   * The class's `CodeFacts` as JSON, which is parsed only for a double. Missing where the class's
   * bodies were not parsed.
   */
  readonly code?: string;
}

/** The facts that come from the members of a class. */
export type MemberFacts = Pick<SiteFacts, 'functionFields' | 'unguardedFields'>;

export function statementsOf(node: t.Node): t.Node[] | undefined {
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
    case 'StaticBlock':
    case 'TSModuleBlock':
      return node.body;
    case 'SwitchCase':
      return node.consequent;
    default:
      return undefined;
  }
}

/**
 * Declares each slot in the nearest scope around its class. A class in a function thus gets a slot
 * per evaluation, and a top-level one gets a constant that V8 folds into the guards.
 */
export class SlotDeclarations {
  constructor(readonly isModule: boolean) {}

  declare(out: ClassEdits, path: Path, facts: SiteFacts): void {
    const call = `__classy$.slot(${literal(out.slot)},${literal(facts)})`;
    const binding = `${out.slot}=typeof __classy$=="object"?${call}:void 0;`;
    for (let at = path; at.parent; at = at.parent) {
      const parent = at.parent.node;
      if (parent.type === 'ArrowFunctionExpression' && parent.body === at.node) {
        return out.edits.insertBeforeBody(parent, `${out.hint}const ${binding}`, out.owner);
      }
      if (at.list && at.list === statementsOf(parent)) {
        const { offset, lead } = startOfList(parent, at.list, out.source);
        const keyword = this.#canRunEarly(at.node, parent) ? 'var' : 'const';
        const text = `${lead}${out.hint}${keyword} ${binding}`;
        return out.edits.insert({ offset, text, owners: [out.owner] }, Layer.declaration);
      }
    }
  }

  /**
   * An import cycle or another `case` can call a hoisted function before the start of its list has
   * run. Even `typeof` would then throw on a `const`.
   */
  #canRunEarly(statement: t.Node, parent: t.Node): boolean {
    const declaration = 'declaration' in statement ? statement.declaration : statement;
    const canBeSkipped =
      parent.type === 'SwitchCase' || (parent.type === 'Program' && this.isModule);
    return canBeSkipped && declaration?.type === 'FunctionDeclaration';
  }
}

/**
 * Slots go ahead of all statements. V8 reports a class's static code at the position of whatever
 * ran before it, and labels unnamed functions after the next declaration.
 */
export function startOfList(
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
