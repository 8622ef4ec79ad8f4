// Guards the functions at the top level of a project's module.
import type * as t from '@babel/types';
import { markFor } from '../common/guard-tags.js';
import type { ClassEdits } from './edits.js';
import {
  guardArrowBody,
  guardFunctionValue,
  hidesArguments,
  type GuardedMember,
  startWith,
} from './guard-functions.js';
import type { SurveyedModule } from './import-sources.js';
import { helperCallIn, relayCall } from './made-functions.js';
import { functionIn, type Guardable, propertiesOf } from './member-values.js';
import { placeOf } from './module-table.js';
import { type FoundFunction, literal } from './plan.js';
import { bindingOf, calleeName, stepsOf } from './steps.js';
import { fixedKey, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn } from './variables.js';

// The names of functions that compilers and coverage tools add.
const GENERATED = /^(?:cov_\w+|_interop\w+|_getJestObj|__[a-z]\w*[^_])$/;

export function guardModuleFunctions(
  out: ClassEdits,
  program: ModuleBody,
  reading: SurveyedModule,
): FoundFunction[] {
  const found: FoundFunction[] = [];
  const guard = (key: string, value: t.Node): void => {
    const fn =
      value.type === 'FunctionDeclaration'
        ? value
        : (helperCallIn(value, reading) ?? functionIn(value));
    if (!fn || GENERATED.test(key) || hidesOwnArguments(fn) || !out.edits.claim(fn)) return;
    const isArrow = fn.type === 'ArrowFunctionExpression';
    const member = { key: literal(key), isStatic: false, receiver: isArrow ? 'void 0' : 'this' };
    const isDestructuring = isArrow && hidesArguments(fn);
    if (fn.type === 'CallExpression') relayCall(out, fn, key, reading);
    else if (isDestructuring) guardRebuilding(out, fn, member);
    else guardFunctionValue(out, fn, member);
    // An arrow's guard cannot tell a last argument that is `undefined` from a missing argument.
    const hasNamed = isArrow && fn.params.some(({ type }) => type !== 'RestElement');
    // Only the run shows whether a call's result gets a guard.
    const isInexact =
      isDestructuring ||
      hasNamed ||
      fn.type === 'CallExpression' ||
      ('generator' in fn && fn.generator);
    found.push({ key, line: value.loc?.start.line ?? 1, ...(isInexact && { isInexact }) });
  };

  for (const step of stepsOf({ node: program, parent: undefined, list: undefined }, program.body)) {
    const {
      targets,
      value: { node },
    } = bindingOf(step);
    const places = targets.flatMap((target) => placeOf(target) ?? []);
    if (node.type === 'FunctionDeclaration' && node.id) places.push(node.id.name);
    if (step.parent?.node.type === 'ExportDefaultDeclaration') places.push('exports.default');
    const place =
      places.find((each) => !/^exports$|\./.test(each)) ??
      places.find((each) => /^exports(\.[^.]+)?$/.test(each));
    if (place) guard(place === 'exports' ? 'exports.default' : place, node);
    for (const [name, value] of places.includes('exports') ? propertiesOf(node) : []) {
      if (name && (value.type !== 'ObjectMethod' || value.kind === 'method'))
        guard(`exports.${name}`, value);
    }
    if (place) markMethods(out, node);
  }
  return found;
}

/**
 * A method of a top-level object is doubled by patching the object. A mark in the method reports a call through
 * an earlier reference.
 */
function markMethods(out: ClassEdits, value: t.Node): void {
  const node = withoutTypes(value);
  if (node.type === 'CallExpression' && calleeName(node) === 'Object.freeze' && node.arguments[0])
    return markMethods(out, node.arguments[0]);
  for (const [, member] of propertiesOf(node)) {
    const fn = functionIn(member);
    if (!fn) markMethods(out, member);
    else if (fn.type !== 'CallExpression' && out.edits.claim(fn)) {
      const receiver = fn.type === 'ArrowFunctionExpression' ? 'void 0' : 'this';
      const mark = markFor(out.slot, startOf(fn));
      startWith(out, fn, `${out.hint}${out.isActive}&&${out.slot}.ran(${mark},${receiver});`);
    }
  }
}

/**
 * Sloppy code can declare a variable named `arguments`. classy reaches such a function as it reaches a
 * function with no body.
 */
function hidesOwnArguments(fn: Guardable): boolean {
  const body =
    fn.type !== 'CallExpression' && fn.body.type === 'BlockStatement' ? fn.body.body : [];
  const declared = [...('params' in fn ? fn.params : []), ...body].flatMap((node) =>
    namesIn(node.type === 'FunctionDeclaration' ? node.id : node),
  );
  return declared.includes('arguments');
}

/**
 * The text of such an arrow has to stay usable, so the arrow gets no proxy. Its guard rebuilds the arguments
 * from the patterns.
 */
function guardRebuilding(
  out: ClassEdits,
  node: t.ArrowFunctionExpression,
  member: GuardedMember,
): void {
  const test = out.asksAbout(
    member.key,
    'call',
    member.receiver,
    `[${node.params.map(rebuilt).join()}]`,
  );
  guardArrowBody(out, node, test);
}

function rebuilt(node: t.Node | null): string {
  switch (node?.type) {
    case 'Identifier':
      return node.name;
    case 'AssignmentPattern':
      return rebuilt(node.left);
    case 'RestElement':
      return node.argument.type === 'ObjectPattern' ? '' : `...${rebuilt(node.argument)}`;
    case 'ArrayPattern':
      return `[${node.elements.map(rebuilt).join()}]`;
    case 'ObjectPattern':
      return `{${node.properties.map(rebuilt).filter(Boolean).join()}}`;
    case 'ObjectProperty': {
      const key = fixedKey(node.key, node.computed);
      return key === undefined ? '' : `[${literal(key)}]:${rebuilt(node.value)}`;
    }
    default:
      return 'void 0';
  }
}
