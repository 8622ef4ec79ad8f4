// Reads from a module's text which modules it loads, before the module has run.
import type * as t from '@babel/types';
import { isImportCall, literalIn } from './import-sources.js';
import { parseFile } from './parse.js';
import { fixedKey, forEachChild, isType, startOf } from './syntax.js';

export interface WrittenImport {
  readonly specifier: string;
  readonly how: 'import' | 'require';
  /** The exports that it names. `*` stands for the whole module. */
  readonly names: readonly string[];
}

export interface ImportList {
  readonly imports: WrittenImport[];
  /** Where each `import()` starts. */
  readonly calls: number[];
  /** Whether it may load more than that: by a computed specifier, or by giving `require` away. */
  isOpen: boolean;
  isEsModule: boolean;
}

export function parseImports(source: string, file: string): ImportList {
  const list: ImportList = { imports: [], calls: [], isOpen: false, isEsModule: false };
  const add = (specifier: string | undefined, how: WrittenImport['how'], names = ['*']): void => {
    if (specifier === undefined) list.isOpen = true;
    else list.imports.push({ specifier, how, names });
  };

  function visit(node: t.Node, parent: t.Node): void {
    if (isType(node) || isOfTypes(node)) return;
    if (node.type === 'ImportDeclaration' || node.type === 'ExportNamedDeclaration') {
      const values = node.specifiers.filter((each) => !isOfTypes(each));
      if (node.source) add(node.source.value, 'import', values.map(importedName));
    } else if (node.type === 'ExportAllDeclaration') add(node.source.value, 'import', []);
    else if (node.type === 'TSExternalModuleReference') add(node.expression.value, 'require');
    else if (isImportCall(node)) {
      list.calls.push(startOf(node));
      add(literalIn(node), 'import');
    } else if (node.type === 'CallExpression' && isRequire(node.callee))
      add(literalIn(node), 'require');
    else if (node.type === 'Identifier' && isRequire(node))
      list.isOpen ||= isGivenAway(node, parent);
    forEachChild(node, (child) => visit(child, node));
  }

  try {
    const { program } = parseFile(source, file, 'unknown');
    list.isEsModule = program.sourceType === 'module';
    visit(program, program);
  } catch {
    // A language that only the project's compiler knows.
    list.isOpen = true;
  }
  return list;
}

export function isOfTypes(node: t.Node): boolean {
  const { importKind, exportKind } = node as { importKind?: string; exportKind?: string };
  return importKind === 'type' || exportKind === 'type';
}

export function importedName(node: t.Node): string {
  if (node.type === 'ImportSpecifier') return fixedKey(node.imported, false) as string;
  if (node.type === 'ExportSpecifier') return fixedKey(node.local, false) as string;
  return node.type === 'ImportDefaultSpecifier' ? 'default' : '*';
}

function isRequire(node: t.Node): boolean {
  if (node.type !== 'MemberExpression')
    return node.type === 'Identifier' && node.name === 'require';
  const isOfModule = node.object.type === 'Identifier' && node.object.name === 'module';
  return isOfModule && fixedKey(node.property, node.computed) === 'require';
}

/** Whether `require` itself is passed on, as in `importLazy(require)` and `const load = require`. */
function isGivenAway(node: t.Node, parent: t.Node): boolean {
  if (parent.type === 'CallExpression') return parent.callee !== node;
  if (parent.type === 'VariableDeclarator') return parent.init === node;
  return parent.type !== 'MemberExpression' && parent.type !== 'UnaryExpression';
}
