import type * as t from '@babel/types';
import Module = require('node:module');
import { ClassEdits, type Edits, Layer } from './edits.js';
import { importsOf } from './import-sources.js';
import { accessorOf } from './live-imports.js';
import { guardModuleFunctions } from './module-functions.js';
import { placeOf } from './module-table.js';
import { openVariables, progress, type Variables } from './module-variables.js';
import { type FoundFunction, literal, MODULE, ranNote } from './plan.js';
import { surveyOf } from './scopes.js';
import { startOfList } from './slot-declarations.js';
import { bindingOf } from './steps.js';
import { endOf, fixedKey, isFunction } from './syntax.js';
import { hasUseStrict, type ModuleBody, namesIn } from './variables.js';

/** What the source tells about a module of the project. */
export interface ModuleFacts extends Omit<Variables, 'declarations'> {
  readonly file: string;
  readonly functions: readonly FoundFunction[];

  /** The specifiers that the module re-exports from, without a variable for their exports. */
  readonly reexports: readonly string[];
}

const ASSERTING = /^(?:(?:node:)?assert(?:\/strict)?|node:test)$/;

/** Guards a module's functions, and gives its slot access to each variable. */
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
  const survey = surveyOf(program, whole.sourceType === 'module' || hasUseStrict(whole));
  const reading = { survey, imports: importsOf(program, survey) };
  const functions = guardModuleFunctions(out, program, reading);
  const { declarations, ...known } = openVariables(out, program, reading, functions);
  const reexports = namespacesOf(program);
  const isEmpty =
    known.names.join('').length + functions.length + reexports.length + known.packages.length ===
      0 && known.uses.length + known.stars.length + Object.keys(known.passesOn).length === 0;
  // A slot also shows that its module has loaded.
  if (isEmpty && !out.source.includes('import') && !program.body.some(mayLeadBack)) return [];

  const { hint } = out;
  const facts: Omit<ModuleFacts, 'file'> = { functions, ...known, reexports };
  // Each module carries this text, so the runtime fills in what is empty.
  const filled = Object.entries(facts).filter(([, value]) =>
    typeof value === 'object' ? Object.keys(value).length > 0 : !!value,
  );
  const namespaces = reexports.map((_, index) => `${slot}x${index}`);
  // In a function, which V8 only skims until a double needs the facts.
  const getFacts = `${hint}()=>(${literal(Object.fromEntries(filled))})`;
  const args = [literal(slot), literal(file), getFacts, accessorOf(slot), ...namespaces];
  const create = `typeof __classy$=="object"?__classy$.module(${args.join()}):void 0`;
  const asserts = [...survey.specifiers].some((each) => ASSERTING.test(each));
  const watch = asserts ? `${hint}${slot}?.asserts();` : '';
  const start = canRunEarly
    ? `${hint}function ${slot}$(){${slot}=${create}${progress(out)}return ${slot}}` +
      `${declarations}${hint}var ${slot}=${slot}??${slot}$()${progress(out)}`
    : `${declarations}${hint}const ${slot}=${create}${progress(out)}`;
  const { offset, lead } = startOfList(program, program.body, out.source);
  edits.insert({ offset, text: lead + start + watch, owners: [MODULE] }, Layer.declaration);
  // These imports repeat re-exports. They go last, so that modules run in the order that was written.
  const imported = reexports.map(
    (from, at) => `import*as ${namespaces[at]} from ${literal(from)};`,
  );
  const end = `${progress(out, 'end')}${imported.join('')}`;
  // The text can end in a comment, and a wrapper's variables are not seen outside it.
  const [last, text] =
    program === whole ? [out.source.length, `\n${end}`] : [endOf(program) - 1, end];
  edits.insert({ offset: last, text, owners: [MODULE] }, Layer.end);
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

/** A project's own named exports are variables of the module that has them. */
function namespacesOf(program: ModuleBody): string[] {
  const specifiers = program.body.flatMap((node) => {
    if (node.type !== 'ExportAllDeclaration' && node.type !== 'ExportNamedDeclaration') return [];
    if (!node.source || node.exportKind === 'type' || node.attributes?.length) return [];
    const hasDefault =
      'specifiers' in node &&
      node.specifiers.some((each) => 'local' in each && fixedKey(each.local, false) === 'default');
    return mayLeadBack(node) && (hasDefault || !node.source.value.startsWith('.'))
      ? node.source.value
      : [];
  });
  return [...new Set(specifiers)];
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

/** These guards make the slot if it does not exist yet, through a function that is hoisted too. */
class EarlyEdits extends ClassEdits {
  override get exists(): string {
    const { hasSlot, slot } = this;
    return `(${hasSlot}||typeof ${slot}$=="function"&&${slot}$\`\`)`;
  }
}

/**
 * Adds a last statement to a dependency's ES module, which reports the results of its calls. Only a run shows
 * which results are classes.
 */
export function noteCallResults(edits: Edits, program: t.Program, file: string): void {
  const names = program.body
    .flatMap((statement) => {
      const node = ('declaration' in statement && statement.declaration) || statement;
      return node.type === 'VariableDeclaration' ? node.declarations : [];
    })
    .flatMap(({ id, init }) => (init?.type === 'CallExpression' ? namesIn(id) : []))
    .filter((name) => /^[A-Z][A-Za-z\d]*$/.test(name));
  if (names.length === 0) return;
  const { offset, text } = ranNote(
    edits.source,
    file,
    `{${[...new Set(names)].join()}}`,
    edits.hint,
  );
  edits.insert({ offset, text, owners: [MODULE] }, Layer.end);
}
