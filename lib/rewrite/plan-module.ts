import type * as t from '@babel/types';
import Module = require('node:module');
import { ClassEdits, type Edits, Layer } from './edits.js';
import { guardModuleFunctions } from './module-functions.js';
import { placeOf } from './module-table.js';
import { openVariables, progress, type Variables } from './module-variables.js';
import { type FoundFunction, literal, MODULE } from './plan.js';
import { startOfList } from './slot-declarations.js';
import { bindingOf } from './steps.js';
import { isFunction } from './syntax.js';
import type { ModuleBody } from './variables.js';

/** What the source tells about a module of the project. */
export interface ModuleFacts {
  readonly file: string;
  readonly functions: readonly FoundFunction[];
  readonly imports: Variables['imports'];
  readonly collections: readonly string[];
}

/** Guards a module's functions, and gives its slot an object with an accessor for each variable. */
export function planModule(
  edits: Edits,
  slot: string,
  whole: t.Program,
  file: string,
): FoundFunction[] {
  const program = bodyOf(whole);
  // An import cycle can call a hoisted function before any statement of its module has run.
  const canRunEarly = program.body.some(mayLeadBack) && program.body.some(declaresFunction);
  const out = canRunEarly
    ? new EarlyEdits(edits, MODULE, slot)
    : new ClassEdits(edits, MODULE, slot);
  const functions = guardModuleFunctions(out, program);
  const { accessors, declarations, imports, collections } = openVariables(out, program, functions);
  if (accessors.length === 0 && functions.length === 0 && !out.source.includes('import')) return [];

  const { hint } = out;
  const facts: ModuleFacts = { file, functions, imports, collections };
  const create = `typeof __classy$=="object"?__classy$.module(${literal(slot)},${literal(facts)},{${accessors.join()}}):void 0`;
  const start = canRunEarly
    ? `${hint}function ${slot}$(){${slot}=${create}${progress(out)}return ${slot}}` +
      `${declarations}${hint}var ${slot}=${slot}??${slot}$()${progress(out)}`
    : `${declarations}${hint}const ${slot}=${create}${progress(out)}`;
  const { offset, lead } = startOfList(program, program.body, out.source);
  edits.insert([offset, lead + start, [MODULE]], Layer.declaration);
  edits.insert([out.source.length, `\n${progress(out)}`, [MODULE]], Layer.end);
  return functions;
}

/** tsx and CoffeeScript put all of a module into a function that they call on the spot. */
function bodyOf(program: t.Program): ModuleBody {
  const last = program.body.at(-1);
  const call = last?.type === 'ExpressionStatement' ? last.expression : undefined;
  const callee = call?.type === 'CallExpression' ? call.callee : undefined;
  const fn = callee?.type === 'MemberExpression' ? callee.object : callee;
  const isAlone =
    program.body.every((node) => node.type === 'ExpressionStatement') && program.body.length <= 2;
  const isWrapper = isAlone && fn && isFunction(fn) && !fn.async && fn.params.length === 0;
  const hasExport = program.body.some(
    (node) =>
      node !== last &&
      node.type === 'ExpressionStatement' &&
      bindingOf({ node: node.expression, parent: undefined, list: undefined }).targets.some(
        (each) => placeOf(each)?.startsWith('exports'),
      ),
  );
  return isWrapper && !hasExport && fn.body.type === 'BlockStatement' && fn.body.body.length > 0
    ? fn.body
    : program;
}

/** Any module but a built-in one may import this one back. */
function mayLeadBack(node: t.Node): boolean {
  return (
    'source' in node &&
    node.source?.type === 'StringLiteral' &&
    !Module.isBuiltin(node.source.value)
  );
}

function declaresFunction(node: t.Node): boolean {
  return (('declaration' in node && node.declaration) || node).type === 'FunctionDeclaration';
}

/** Its guards make the slot if need be, through a function that is hoisted too. */
class EarlyEdits extends ClassEdits {
  override get isActive(): string {
    const { hasSlot, slot } = this;
    return `(${hasSlot}||typeof ${slot}$=="function"&&${slot}$\`\`)&&"active"in ${slot}`;
  }
}
