import type * as t from '@babel/types';
import type { Path } from './find.js';
import { propertiesOf } from './member-values.js';
import { bindingOf, calleeName, referenceOf, stepsOf } from './steps.js';
import { fixedKey, forEachChild } from './syntax.js';
import { namesIn } from './variables.js';

/** Another module's export, at `path` below its exports. */
export interface Imported {
  readonly type: 'Imported';
  readonly specifier: string;
  readonly path: readonly string[];
}

/** A part of a value, as a destructuring takes it, or the value of another reference. */
export interface Part {
  readonly type: 'Part';
  readonly of: t.Node | string;
  readonly path: readonly string[];
}

export type Bound = t.Node | Imported | Part;

/**
 * The values that a list of statements assigns to each reference, such as `Pool` or `exports.Pool`, in
 * either format.
 */
export interface ModuleTable {
  readonly values: Map<string, Bound>;
  /** The modules whose every export it passes on. */
  readonly stars: (t.Node | Imported)[];
  readonly isEsModule?: boolean;
}

export function tableOf(owner: t.Node, list: t.Node[]): ModuleTable {
  const table: ModuleTable = { values: new Map(), stars: [] };
  for (const node of list) readModuleSyntax(node, table);
  table.stars.push(...list.flatMap((node) => starCopiedBy(node) ?? []));
  for (const step of stepsOf({ node: owner, parent: undefined, list: undefined }, list))
    readStep(step, table);
  return table;
}

function readModuleSyntax(node: t.Node, { values, stars }: ModuleTable): void {
  const from = (source: t.StringLiteral, ...path: string[]): Imported => ({
    type: 'Imported',
    specifier: source.value,
    path,
  });
  const nameOf = (name: t.Node): string => fixedKey(name, false) as string;
  if (node.type === 'ImportDeclaration') {
    for (const each of node.specifiers) {
      const path =
        each.type === 'ImportSpecifier'
          ? [nameOf(each.imported)]
          : each.type === 'ImportDefaultSpecifier'
            ? ['default']
            : [];
      values.set(each.local.name, from(node.source, ...path));
    }
  } else if (node.type === 'ExportAllDeclaration') {
    stars.push(from(node.source));
  } else if (node.type === 'ExportNamedDeclaration') {
    // This includes a variable that gets its value later.
    for (const name of namesIn(node.declaration)) values.set(`exports.${name}`, partOf(name));
    for (const each of node.specifiers) {
      const path = each.type === 'ExportSpecifier' ? [nameOf(each.local)] : [];
      values.set(
        `exports.${nameOf(each.exported)}`,
        node.source ? from(node.source, ...path) : partOf(path[0] ?? ''),
      );
    }
  } else if (node.type === 'ExportDefaultDeclaration') {
    const id =
      'id' in node.declaration && /Declaration$/.test(node.declaration.type) && node.declaration.id;
    values.set('exports.default', id ? partOf(nameOf(id)) : node.declaration);
  } else if (node.type === 'TSExportAssignment') {
    values.set('exports', node.expression);
  }
}

function readStep(step: Path, { values, stars }: ModuleTable): void {
  const isExported = [step.parent, step.parent?.parent].some(
    (at) => at?.node.type === 'ExportNamedDeclaration',
  );
  const bind = (name: string, value: Bound): void => {
    values.set(name, value);
    if (isExported) values.set(`exports.${name}`, partOf(name));
  };
  const {
    targets,
    value: { node },
  } = bindingOf(step);
  if ((node.type === 'ClassDeclaration' || node.type === 'FunctionDeclaration') && node.id)
    bind(node.id.name, node);

  const variable = targets.map(placeOf).find((name) => name && !/^exports\b|\./.test(name));
  for (const target of node.type === 'UnaryExpression' ? [] : targets) {
    const name = placeOf(target);
    if (name) bind(name, variable && variable !== name ? partOf(variable) : node);
    for (const property of target.type === 'ObjectPattern' ? target.properties : []) {
      if (property.type === 'RestElement' || property.value.type !== 'Identifier') continue;
      bind(property.value.name, partOf(node, fixedKey(property.key, property.computed) ?? ''));
    }
  }

  if (node.type !== 'CallExpression') return;
  const [first, second, third] = node.arguments;
  const [callee, owner] = [calleeName(node), placeOf(first)];
  if (first && /__exportStar$|^_export_star(?:\._)?$/.test(callee)) stars.push(first);
  else if (second && /^__reExport$/.test(callee)) stars.push(second);
  else if (callee === 'Object.assign' && owner === 'exports')
    stars.push(...node.arguments.slice(1));
  else if (callee === 'Object.defineProperty' && second?.type === 'StringLiteral') {
    for (const [part, given] of propertiesOf(third)) {
      const value = part === 'get' ? resultOf(given) : part === 'value' && given;
      if (value) values.set(`${owner}.${second.value}`, value);
    }
  } else if (callee === '__export' || callee === '_export') {
    // esbuild's and swc's form: __export(exports, { Mailer: () => Mailer })
    for (const [name, getter] of propertiesOf(second))
      values.set(`${owner}.${name}`, resultOf(getter) ?? getter);
  }
}

/** The module whose exports a statement copies, in the form that Babel and Rollup give to `export *`. */
export function starCopiedBy(statement: t.Node): t.Node | undefined {
  const call = statement.type === 'ExpressionStatement' ? statement.expression : undefined;
  if (call?.type !== 'CallExpression' || call.callee.type !== 'MemberExpression') return undefined;
  const [{ object: keys }, [copy]] = [call.callee, call.arguments];
  if (keys.type !== 'CallExpression' || calleeName(keys) !== 'Object.keys' || !copy)
    return undefined;
  const usesExports = (node: t.Node): boolean => {
    let isUsed = placeOf(node) === 'exports';
    forEachChild(node, (child) => void (isUsed ||= usesExports(child)));
    return isUsed;
  };
  return copy.type === 'FunctionExpression' && usesExports(copy) ? keys.arguments[0] : undefined;
}

/** Whether a callee is a compiler's helper that makes a namespace of what `require` gave. */
export function isInterop(callee: string): boolean {
  return /(?:^|\.)(?:__import(?:Default|Star)|_interop(?:_?[rR]equire\w+|Namespace\w*)(?:\._)?|__toESM)\d*$/.test(
    callee,
  );
}

/** Returns the expression that a function returns, if the function ends in a `return`. */
export function resultOf(fn: t.Node): t.Node | undefined {
  if (!('params' in fn) || !('body' in fn) || !fn.body) return undefined;
  if (fn.body.type !== 'BlockStatement') return fn.body;
  return fn.body.body.findLast((node) => node.type === 'ReturnStatement')?.argument ?? undefined;
}

/** Like `referenceOf`, but with one spelling for a module's exports. */
export function placeOf(node: t.Node | undefined): string | undefined {
  if (node?.type === 'MemberExpression' && node.object.type === 'ThisExpression') {
    return `this.${fixedKey(node.property, node.computed)}`;
  }
  return referenceOf(node)?.replace(/^module\.exports\b/, 'exports');
}

function partOf(of: t.Node | string, ...path: string[]): Part {
  return { type: 'Part', of, path };
}
