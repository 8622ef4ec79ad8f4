import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import type { Path } from './find.js';
import { guardLoweredFields, readConstructor } from './guard-assigned.js';
import { guardFunctionConstructor } from './guard-functions.js';
import { CREATE_CLASS, type Shape, type Step } from './shapes.js';
import type { MemberFacts } from './slot-declarations.js';
import { calleeName, referenceOf, stepsOf } from './steps.js';
import { endOf, startOf } from './syntax.js';

export type Constructor = t.FunctionDeclaration | t.FunctionExpression;

export function isFunctionClass(
  source: string,
  shape: Shape,
): shape is Shape & { path: Path<Constructor> } {
  const { node } = shape.path;
  if (node.type !== 'FunctionDeclaration' && node.type !== 'FunctionExpression') return false;
  if (node.async || node.generator) return false;
  if (shape.isUsedAsClass) return true;
  // A function whose prototype is never used counts as a class only if its name starts with a capital
  // letter.
  const names = [node.id?.name, ...shape.references];
  if (!names.some((name) => name && /(^|\.)[A-Z][^.]*$/.test(name))) return false;
  return wrapperOf(shape) !== undefined || readConstructor(source, node.body).writesToInstance;
}

/** The call in `(function () { function A() {} return A; })()`, as compilers wrap a class. */
export function wrapperOf({ path, references }: Shape): Path | undefined {
  const block = path.parent;
  const [wrapper, call] = [block?.parent, block?.parent?.parent];
  if (!block || !path.list || call?.node.type !== 'CallExpression') return undefined;
  if (call.node.callee !== wrapper?.node || path.list.at(-1)?.type !== 'ReturnStatement')
    return undefined;
  const result = stepsOf(block, path.list.slice(-1)).at(-1)?.node;
  const isCreated = result?.type === 'CallExpression' && CREATE_CLASS.test(calleeName(result));
  return referenceOf(isCreated ? result.arguments[0] : result) === references[0] ? call : undefined;
}

export function guardFunctionClass(out: ClassEdits, node: Constructor): MemberFacts {
  guardFunctionConstructor(out, node);
  const functionFields = guardLoweredFields(out, node.body);
  return functionFields.length > 0 ? { functionFields } : {};
}

/** Hands the function to its slot once the statements beside it have given it its prototype. */
export function announceAfter(out: ClassEdits, { ready, last }: Shape): void {
  for (const step of new Set([ready, last])) announceAt(out, step);
}

function announceAt(out: ClassEdits, { path, reference }: Step): void {
  const tell = `${out.hint}${out.hasSlot}&&${out.slot}.adopt(${reference})`;
  let statement = path;
  while (!statement.list && statement.parent) statement = statement.parent;

  if (statement.node.type !== 'ReturnStatement') {
    out.insert(endOf(statement.node), `;${tell};`);
  } else {
    // Nothing runs after a `return`, so the call goes ahead of the returned value.
    const result = stepsOf(statement.parent as Path, [statement.node]).at(-1) as Path;
    out.insert(startOf(result.node), ` ${tell},`);
  }
}

export function announceInline(out: ClassEdits, node: t.FunctionExpression): void {
  const adopt = `(${out.hint}f=>(${out.hasSlot}&&${out.slot}.adopt(f),f))(`;
  out.wrap(startOf(node), endOf(node), adopt, ')');
}
