// Marks each use other than a read of an import, so that the use tells the slot its number when it runs.
import type * as t from '@babel/types';
import { type ClassEdits, Layer } from './edits.js';
import type { Path } from './find.js';
import { isImportCall } from './import-sources.js';
import { literal, NO_USE } from './plan.js';
import { startOfList } from './slot-declarations.js';
import { endOf, startOf } from './syntax.js';
import type { UseSite } from './use-sites.js';

// A part of one of these nodes may be skipped although the statement around the node runs.
const BRANCHES =
  /^(?:If|For\w*|While|Switch)Statement$|^(?:Conditional|Logical)Expression$|^AssignmentPattern$/;

/** Marks a call of `require` or `import()`. */
export function markLoad(out: ClassEdits, call: t.CallExpression, number: number): void {
  const { hint, hasSlot, slot } = out;
  const [first] = call.arguments;
  const isComputed = first && first.type !== 'StringLiteral';
  if (isComputed) {
    const note = `(${hint}${hasSlot}?${slot}.computed(${number}):${hint}s=>s)((`;
    out.wrap(startOf(first), endOf(first), note, '))');
  }
  if (!isImportCall(call)) {
    // The spread adds an argument only for the `require` that a double has put in place, which removes the
    // argument again.
    const mark = `...${hint}${hasSlot}?${slot}.lazy(${isComputed ? NO_USE : number}):""`;
    return out.insert(endOf(call) - 1, `${call.extra?.trailingComma ? '' : ','}${mark}`);
  }

  const note = `${hint}${hasSlot}${isComputed ? '' : `&&${slot}.lazy(${number})`}`;
  // With no double, `valueOf` gives the same promise, and so no extra tick.
  const isWatched = `"imported"in ${slot}`;
  const specifier = first?.type === 'StringLiteral' ? literal(first.value) : '';
  const text = `[${note}&&${isWatched}?"then":"valueOf"](${hint}${hasSlot}&&${isWatched}&&${slot}.imported(${specifier}))`;
  out.edits.close(startOf(call), { offset: endOf(call), text, owners: [out.owner] });
}

/**
 * Marks a top-level use of a global or of the module's own variable. The mark goes ahead of the
 * statement, where running the statement implies the use.
 */
export function markTopLevel(out: ClassEdits, { start, end }: UseSite, number: number): void {
  const note = `${out.hint}${out.hasSlot}&&${out.slot}.use(${number})`;
  let statement = start;
  let isInBranch = false;
  while (!isListed(statement)) {
    statement = statement.parent as Path;
    isInBranch ||= BRANCHES.test(statement.node.type);
  }
  if (isInBranch && end.node.type === 'CallExpression') {
    const isFirst = startOf(statement.node) === startOf(end.node);
    out.edits.insert(
      { offset: startOf(end.node), text: `${isFirst ? ';' : ''}(${note},`, owners: [out.owner] },
      Layer.separator,
    );
    return out.edits.close(startOf(end.node) - 0.25, {
      offset: endOf(end.node),
      text: ')',
      owners: [out.owner],
    });
  }
  const list = statement.list as t.Node[];
  const previous = list[list.indexOf(statement.node) - 1];
  const offset = previous
    ? endOf(previous)
    : startOfList((statement.parent as Path).node, list, out.source).offset;
  out.insert(offset, `;${note};`);
}

function isListed({ node, list }: Path): boolean {
  return !!list && /(?:Statement|Declaration)$/.test(node.type);
}
