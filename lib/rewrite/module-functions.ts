// Guards the functions at the top level of a project's module.
import type * as t from '@babel/types';
import { markFor } from '../common/guard-tags.js';
import type { ClassEdits } from './edits.js';
import {
  guardArrowBody,
  guardFunctionValue,
  hidesArguments,
  type Member,
  startWith,
} from './guard-functions.js';
import { type Reading, sourceOf } from './import-sources.js';
import { functionIn, type Guardable, propertiesOf } from './member-values.js';
import { placeOf } from './module-table.js';
import { type FoundFunction, literal } from './plan.js';
import { bindingOf, calleeName, referenceOf, stepsOf } from './steps.js';
import { endOf, fixedKey, startOf, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn } from './variables.js';

// What compilers and coverage tools add.
const GENERATED = /^(?:cov_\w+|_interop\w+|_getJestObj|__[a-z]\w*[^_])$/;
// Helpers that return a new function, which nothing else can have a reference to yet.
const WRAPPER =
  /(?:^|\.)_?(?:p|lodash_?)?(?:promisify|callbackify|memoize(?:One)?|debounce|throttle|once|curry|bind)(?:_\d)?$/i;

export function guardModuleFunctions(
  out: ClassEdits,
  program: ModuleBody,
  reading: Reading,
): FoundFunction[] {
  const found: FoundFunction[] = [];
  const guard = (key: string, value: t.Node): void => {
    const fn =
      value.type === 'FunctionDeclaration' ? value : (wrapperCall(value) ?? functionIn(value));
    if (!fn || GENERATED.test(key) || hidesOwnArguments(fn) || !out.edits.claim(fn)) return;
    const isArrow = fn.type === 'ArrowFunctionExpression';
    const member = { key: literal(key), isStatic: false, receiver: isArrow ? 'void 0' : 'this' };
    const isDestructuring = isArrow && hidesArguments(fn);
    if (fn.type === 'CallExpression') relayCall(out, fn, key, reading);
    else if (isDestructuring) guardRebuilding(out, fn, member);
    else guardFunctionValue(out, fn, member);
    // An arrow's guard cannot tell a last argument that is `undefined` from a missing one.
    const hasNamed = isArrow && fn.params.some(({ type }) => type !== 'RestElement');
    const isInexact = isDestructuring || hasNamed || ('generator' in fn && fn.generator);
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

/** A method of a top-level object is doubled in its place. Its mark tells when it runs through a reference from before. */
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

/** Sloppy code can declare a variable of that name. Such a function is reached as one with no body is. */
function hidesOwnArguments(fn: Guardable): boolean {
  const body =
    fn.type !== 'CallExpression' && fn.body.type === 'BlockStatement' ? fn.body.body : [];
  const declared = [...('params' in fn ? fn.params : []), ...body].flatMap((node) =>
    namesIn(node.type === 'FunctionDeclaration' ? node.id : node),
  );
  return declared.includes('arguments');
}

function wrapperCall(value: t.Node): t.CallExpression | undefined {
  const node = withoutTypes(value);
  if (node.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const name =
    callee.type === 'MemberExpression' && !calleeName(node)
      ? fixedKey(callee.property, callee.computed)
      : calleeName(node);
  return WRAPPER.test(name ?? '') ? node : undefined;
}

/**
 * Puts what a helper made behind a proxy. For `promisify(exec)` and `log.bind(console)` it also says
 * how to make it again, so that a double for the inner function is reached.
 */
export function relayCall(
  out: ClassEdits,
  call: t.CallExpression,
  key: string,
  reading: Reading,
): void {
  const textOf = (node: t.Node): string | undefined => {
    const found = sourceOf(node, reading);
    if (found?.root.type !== 'CallExpression' || !found.source[2]) return referenceOf(node);
    const [specifier, path] = found.source;
    return `require(${literal(specifier)})${path.map((each) => `[${literal(each)}]`).join('')}`;
  };
  const callee = calleeName(call) || (textOf(call.callee) ?? '');
  const args = call.arguments.map(textOf);
  const isBind = callee.endsWith('.bind') && call.callee.type === 'MemberExpression';
  const isPromisify =
    callee.endsWith('promisify') ||
    sourceOf(call.callee, reading)?.source[1].at(-1) === 'promisify';
  const [inner, remake] = isBind
    ? [(call.callee as t.MemberExpression).object, `$f.bind(${args.join()})`]
    : [isPromisify && args.length === 1 && call.arguments[0], `${callee}($f)`];
  const source = inner && sourceOf(inner, reading)?.source;
  const recipe =
    inner && !args.includes(undefined)
      ? `,${out.hint}()=>${textOf(inner)},${out.hint}$f=>${remake}${source ? `,${literal(source)}` : ''}`
      : '';
  const wrap = `${out.slot}.wrap(${literal(key)}${recipe})`;
  out.wrap(startOf(call), endOf(call), `(${out.hint}${out.hasSlot}?${wrap}:f=>f)(`, ')');
}

/** The text of such an arrow has to stay usable, so it gets no proxy. Its patterns are put together again. */
function guardRebuilding(out: ClassEdits, node: t.ArrowFunctionExpression, member: Member): void {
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
