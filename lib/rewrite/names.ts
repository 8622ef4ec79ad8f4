import type * as t from '@babel/types';
import type { Path } from './find.js';
import { referenceOf } from './steps.js';
import { fixedKey, isTypeCast } from './syntax.js';

/**
 * The names by which a target string finds a class, the main one first. `references` are what
 * later statements assign it to.
 */
export function namesOf(
  path: Path,
  own: string | undefined,
  references: readonly string[] = [],
): string[] {
  const names = own === undefined ? [] : [own];
  for (let at = path; at.parent; at = at.parent) {
    const parent = at.parent.node;
    if (isTypeCast(parent) || isResultOf(parent, at.node)) continue;
    const name = nameGivenBy(parent, at.node);
    const isAlias = parent.type === 'VariableDeclarator' || name === 'default';
    if (name !== undefined && (own === undefined || isAlias)) names.push(name);
    if (parent.type !== 'AssignmentExpression' || name === undefined) break;
  }
  for (const reference of references) {
    const exported = /^(?:module\.)?exports(?:\.([^.]+))?$/.exec(reference);
    if (exported) names.push(exported[1] ?? 'default');
    else if (own?.replace(/^_(.+?)\d*$/, '$1') === reference) names.push(reference);
  }

  // Compilers rename a class to `_Foo`, `Foo$1`, `_classThis` or `t`, and people still know it as Foo.
  const known = names.flatMap((name) => /^(.+)\$\d+$/.exec(name)?.[1] ?? []);
  const isRenamed = (name: string): boolean => /^(_|[a-z]{1,2}$|default$)/.test(name);
  const all = [...new Set([...known, ...names])];
  return [...all.filter((name) => !isRenamed(name)), ...all.filter(isRenamed)];
}

/** tsc's form for a class expression with statics: `(_a = class {}, _a.x = 1, _a)`. */
function isResultOf(parent: t.Node, node: t.Node): boolean {
  if (parent.type !== 'SequenceExpression' || node.type !== 'AssignmentExpression') return false;
  return (
    node.left.type === 'Identifier' && referenceOf(parent.expressions.at(-1)) === node.left.name
  );
}

function nameGivenBy(parent: t.Node, value: t.Node): string | undefined {
  switch (parent.type) {
    case 'ExportDefaultDeclaration':
      return 'default';
    case 'VariableDeclarator':
      return nameOfPlace(parent.id);
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.right === value ? nameOfPlace(parent.left) : undefined;
    case 'ObjectProperty':
    case 'ClassProperty':
      return parent.value === value ? fixedKey(parent.key, parent.computed) : undefined;
    default:
      return undefined;
  }
}

function nameOfPlace(place: t.Node): string | undefined {
  if (place.type === 'Identifier') return place.name;
  if (place.type !== 'MemberExpression') return undefined;
  const key = fixedKey(place.property, place.computed);
  const ofModule = place.object.type === 'Identifier' && place.object.name === 'module';
  return ofModule && key === 'exports' ? 'default' : key;
}
