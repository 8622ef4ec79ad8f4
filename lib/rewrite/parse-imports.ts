// Reads from a module's text which modules it loads, before the module has run.
import type * as t from '@babel/types';
import { isImportCall, literalIn } from './import-sources.js';
import { asUncompiled, parseFile } from './parse.js';
import { fixedKey, forEachChild, startOf } from './syntax.js';

export interface WrittenImport {
  readonly specifier: string;
  readonly how: 'import' | 'require';
  /** The exports that the import names. `*` stands for the whole module. */
  readonly names: readonly string[];
  /** Whether it is a declaration, which runs as the module loads unless a compiler drops it. */
  readonly isDeclared: boolean;
}

export interface ImportList {
  readonly imports: WrittenImport[];
  /** Where each `import()` starts. */
  readonly calls: number[];
  /** Whether the module may load more than `imports`: by a computed specifier, or by passing `require` on. */
  isOpen: boolean;
  isEsModule: boolean;
}

export function parseImports(source: string, file: string): ImportList {
  const list: ImportList = { imports: [], calls: [], isOpen: false, isEsModule: false };
  const addCall = (specifier: string | undefined, how: WrittenImport['how']): void => {
    if (specifier === undefined) list.isOpen = true;
    else list.imports.push({ specifier, how, names: ['*'], isDeclared: false });
  };
  const declare = ({ value }: t.StringLiteral, how: WrittenImport['how'], names: string[]): void =>
    void list.imports.push({ specifier: value, how, names, isDeclared: true });

  function visit(node: t.Node, parent: t.Node): void {
    if (isOfTypes(node)) return;
    if (node.type === 'ImportDeclaration' || node.type === 'ExportNamedDeclaration') {
      const values = node.specifiers.filter((each) => !isOfTypes(each));
      if (node.source) declare(node.source, 'import', values.map(importedName));
    } else if (node.type === 'ExportAllDeclaration') declare(node.source, 'import', []);
    else if (node.type === 'TSExternalModuleReference') declare(node.expression, 'require', ['*']);
    else if (isImportCall(node)) {
      list.calls.push(startOf(node));
      addCall(literalIn(node), 'import');
    } else if (node.type === 'CallExpression' && isRequire(node.callee))
      addCall(literalIn(node), 'require');
    else if (node.type === 'Identifier' && isRequire(node))
      list.isOpen ||= isGivenAway(node, parent);
    else if (makesRequire(node))
      list.isOpen ||= parent.type !== 'VariableDeclarator' || !isRequire(parent.id);
    forEachChild(node, (child) => visit(child, node));
  }

  try {
    const { program } = parseFile(source, asUncompiled(file), 'unknown');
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
  return importKind === 'type' || importKind === 'typeof' || exportKind === 'type';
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

/** A call of `createRequire`, whose result can have any name. */
function makesRequire(node: t.Node): boolean {
  if (node.type !== 'CallExpression') return false;
  const { callee } = node;
  const name =
    callee.type === 'MemberExpression'
      ? fixedKey(callee.property, callee.computed)
      : fixedKey(callee, false);
  return name === 'createRequire';
}

/** Whether `require` itself is passed on, as in `importLazy(require)` and `const load = require`. */
function isGivenAway(node: t.Node, parent: t.Node): boolean {
  if (parent.type === 'CallExpression') return parent.callee !== node;
  if (parent.type === 'VariableDeclarator') return parent.init === node;
  return parent.type !== 'MemberExpression' && parent.type !== 'UnaryExpression';
}
