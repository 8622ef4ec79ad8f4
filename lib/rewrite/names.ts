import type * as t from '@babel/types';
import type { Path } from './find.js';
import { fixedKey, isTypeCast } from './syntax.js';

/** The names by which a target string finds a class, the main one first. */
export function namesOf(path: Path, own: string | undefined): string[] {
  const names = own === undefined ? [] : [own];
  for (let at = path; at.parent; at = at.parent) {
    const parent = at.parent.node;
    if (isTypeCast(parent)) continue;
    const name = nameGivenBy(parent, at.node);
    const isAlias = parent.type === 'VariableDeclarator' || name === 'default';
    if (name !== undefined && (own === undefined || isAlias)) {
      // Compilers write `let Foo = class _Foo`, and people know that class as Foo.
      if (own?.replace(/^_(.+?)\d*$/, '$1') === name) names.unshift(name);
      else names.push(name);
    }
    if (parent.type !== 'AssignmentExpression' || name === undefined) break;
  }
  return [...new Set(names)];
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
