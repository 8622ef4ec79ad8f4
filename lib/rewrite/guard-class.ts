import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { guardAssigned, guardLoweredFields } from './guard-assigned.js';
import {
  constructorGuard,
  guardConstructor,
  guardFunctionValue,
  guardGetter,
  guardMethod,
  guardSetter,
  type GuardedMember,
  nameFor,
} from './guard-functions.js';
import { guardValue } from './guard-parameters.js';
import { functionIn } from './member-values.js';
import { literal } from './plan.js';
import type { AssignedMember } from './shapes.js';
import type { MemberFacts } from './slot-declarations.js';
import {
  endOf,
  fixedKey,
  forEachChild,
  isAnonymous,
  isInert,
  startOf,
  withoutTypes,
} from './syntax.js';

type Field = t.ClassProperty | t.ClassPrivateProperty;

/** Guards the members of a class written with `class`. */
export function guardClass(
  out: ClassEdits,
  node: t.Class,
  assigned: readonly AssignedMember[],
  hasBaseInFile: boolean,
): MemberFacts {
  const members = node.body.body;
  const methods = members.filter((member) => member.type === 'ClassMethod');
  const fields = members.filter(isField);
  const instanceFields = fields.filter((field) => !field.static);
  const publicFields = instanceFields.filter((field) => field.type === 'ClassProperty');
  const constructor = methods.find((method) => method.kind === 'constructor');

  announce(out, node, !constructor && !node.superClass, instanceFields.length > 0);
  for (const method of methods) guardClassMethod(out, method, node);
  for (const field of fields) guardField(out, field);
  // An assignment to a member that the body declares is a write, not part of the definition.
  const declared = new Set([...methods, ...fields].map((member) => fixedKey(member.key, false)));
  guardAssigned(
    out,
    assigned.filter(({ key }) => !declared.has(key)),
  );

  const functionFields = publicFields
    .filter((field) => functionIn(field.value))
    .map((field) => fixedKey(field.key, field.computed) ?? startOf(field.key));
  const built = publicFields.filter(
    ({ value }) => value && !functionIn(value) && mayHoldCode(value),
  );
  if (constructor) {
    // The guard of a base class shows the instance, though not yet with this class's fields.
    const afterSuper = !hasBaseInFile || built.length > 0;
    functionFields.push(...guardLoweredFields(out, constructor.body, afterSuper));
  }
  const isImplicit = !constructor && node.superClass;
  const repeated = isImplicit && showAfterField(out, built.at(-1)) ? 1 : 0;
  return {
    functionFields: functionFields.length > 0 ? functionFields : undefined,
    // Such a class gets no constructor: V8 leaves the implicit one out of stack traces, and
    // dependency injectors look past it to the parent's.
    unguardedFields: isImplicit ? publicFields.length + repeated : undefined,
  };
}

function mayHoldCode(value: t.Node): boolean {
  const node = withoutTypes(value);
  if (node.type === 'ObjectExpression') return node.properties.length > 0;
  return node.type === 'Identifier' || (node.type !== 'ArrayExpression' && !isInert(node));
}

/**
 * With no constructor, only another field can run after a field. A second field with the same key adds
 * no property.
 */
function showAfterField(out: ClassEdits, field: t.ClassProperty | undefined): boolean {
  const key = field && fixedKey(field.key, field.computed);
  if (!field || key === undefined) return false;
  const end = endOf(field) - (out.source[endOf(field) - 1] === ';' ? 1 : 0);
  const name = literal(key);
  // A name that the next line could continue needs its semicolon.
  const close = end === endOf(field) ? ';' : '';
  out.insert(end, `;${out.hint}${name}=(${out.shows('this')},this[${name}])${close}`);
  return true;
}

function isField(member: t.Node): member is Field {
  if (member.type === 'ClassProperty') return !member.declare && !member.abstract;
  return member.type === 'ClassPrivateProperty';
}

/** Hands the class to its slot, and gives a base class the constructor that it lacks. */
function announce(
  out: ClassEdits,
  node: t.Class,
  addConstructor: boolean,
  hasFields: boolean,
): void {
  const tell = (step: string): string => `${out.hint}${out.hasSlot}&&${out.slot}.${step}(this)`;
  const statics = node.body.body.filter(
    (member) => member.type === 'StaticBlock' || (isField(member) && member.static),
  );
  const [first, last] = [statics[0], statics.at(-1)];
  const bodyStart = startOf(node.body) + 1;

  if (addConstructor) {
    // The quotes hide the constructor from tools that search for `constructor(` to read parameter names.
    const text = `${out.hint}"constructor"(){${constructorGuard(out, true)}}`;
    const headEnd = node.typeParameters ?? node.id;
    if (hasFields && headEnd && !node.implements && lineOf(headEnd) !== lineOf(node.body)) {
      // A throwing field shows the constructor in its stack, on the line of `class`. So the body
      // opens on that line, and the original brace opens an empty static block.
      out.insert(endOf(headEnd), `{${text}static`, startOf(node));
      out.insert(bodyStart, '}');
    } else {
      out.insert(bodyStart, text, hasFields ? startOf(node) : undefined);
    }
  }
  if (first && last) {
    out.insert(startOf(first), `static{${tell('begin')}}`);
    // V8 ends the initialiser's coverage range before a field's semicolon.
    const end = endOf(last) - (out.source[endOf(last) - 1] === ';' ? 1 : 0);
    out.insert(end, `;static{${tell('define')}}`, startOf(last));
  } else {
    out.insert(bodyStart, `static{${tell('define')}}`);
  }
}

function lineOf(node: t.Node): number | undefined {
  return node.loc?.start.line;
}

function guardClassMethod(out: ClassEdits, method: t.ClassMethod, owner: t.Class): void {
  if (method.kind === 'constructor') return guardConstructor(out, method, !owner.superClass);
  const member = memberOf(out, method);
  if (method.kind === 'method') return guardMethod(out, method, member);
  if (method.kind === 'get') return guardGetter(out, method, member);
  guardSetter(out, method, member, method.static ? undefined : privateNameUsed(method, owner));
}

function guardField(out: ClassEdits, field: Field): void {
  if (!field.value) return;
  const value = withoutTypes(field.value);
  const fn = functionIn(value);
  if (fn) {
    if (field.type === 'ClassPrivateProperty') return;
    guardFunctionValue(out, fn, { ...memberOf(out, field), isNamedByKey: fn === value });
  } else if (!field.static && !isInert(value)) {
    const name = isAnonymous(value) ? nameFor(out, keyOf(out, field)) : '""';
    const test = out.asks('skipsField', 'this');
    // A hint before the plain conditional would also hide the field's own value from coverage.
    const skip = out.hint ? `{v:${out.hint}${test}?0:void 0}.v??=` : `${test}?void 0:`;
    guardValue(out, field.value, skip, name);
  }
}

function memberOf(out: ClassEdits, node: t.ClassMethod | t.ClassProperty): GuardedMember {
  return {
    key: keyOf(out, node),
    isStatic: node.static,
    receiver: 'this',
  };
}

/** An expression for a member's key. A computed key is recorded as the class is defined. */
function keyOf(out: ClassEdits, node: t.ClassMethod | Field): string {
  const fixed = fixedKey(node.key, 'computed' in node && node.computed);
  if (fixed !== undefined) return literal(fixed);
  const id = startOf(node.key);
  out.wrap(
    id,
    endOf(node.key),
    `(${out.hint}${out.hasSlot}?${out.slot}.keep(${id},k=>({[k]:0})):k=>k)((`,
    '))',
  );
  return `${out.slot}.keys[${id}]`;
}

function privateNameUsed(setter: t.ClassMethod, owner: t.Class): string | undefined {
  const declared = new Set(
    owner.body.body.flatMap((member) =>
      'key' in member && member.key.type === 'PrivateName' && !member.static
        ? member.key.id.name
        : [],
    ),
  );
  let used: string | undefined;
  const visit = (node: t.Node): void => {
    if (node.type === 'PrivateName' && declared.has(node.id.name)) used = `#${node.id.name}`;
    else forEachChild(node, visit);
  };
  if (declared.size > 0) visit(setter.body);
  return used;
}
