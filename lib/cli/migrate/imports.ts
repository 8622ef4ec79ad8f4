// The test file's own imports: those that it gains, those that it loses, and those that have to run later.
import type * as t from '@babel/types';
import { endOf, fixedKey, isTypeCast, startOf } from '../../rewrite/syntax.js';
import { bare, isEager, loadedBy } from './calls.js';
import {
  commentsIn,
  commentText,
  indentAt,
  insertAfter,
  insertBefore,
  remove,
  removeItem,
} from './lines.js';
import type { TestFile } from './test-file.js';

type Specifier = t.ImportDeclaration['specifiers'][number];

/** The statement that takes names from a module, and its list of them. */
function listFrom(file: TestFile, from: string): t.Node[] | undefined {
  for (const node of file.program.body) {
    if (
      node.type === 'ImportDeclaration' &&
      node.source.value === from &&
      node.importKind !== 'type'
    ) {
      const named = node.specifiers.filter(({ type }) => type === 'ImportSpecifier');
      if (named.length > 0) return named;
    }
    for (const { id, init } of node.type === 'VariableDeclaration' ? node.declarations : [])
      if (init && loadedBy(bare(init)) === from && id.type === 'ObjectPattern')
        return id.properties;
  }
  return undefined;
}

/** The specifier of an import, or of a declaration that has a `require`. */
function importedBy(file: TestFile, node: t.Node): string | undefined {
  if (node.type === 'ImportDeclaration') return node.source.value;
  const parts = node.type === 'VariableDeclaration' ? file.within(node) : [];
  return parts
    .filter((each) => isEager(file, each, node))
    .map(loadedBy)
    .find(Boolean);
}

export function isImport(file: TestFile, node: t.Node): boolean {
  return importedBy(file, node) !== undefined;
}

/** `before` is the first statement that has to have them. */
export function addImports(file: TestFile, before?: t.Node): void {
  const { body, sourceType } = file.program;
  const isModule =
    sourceType === 'module' ||
    (file.isTypeScript && !body.some((node) => file.within(node).some(loadedBy)));
  const statements = [...file.needs].flatMap(([from, names]) => {
    const list = listFrom(file, from)?.filter((each) => !file.isReplaced(each));
    const has = (name: string): boolean => !!list?.some((each) => file.textOf(each) === name);
    const items = [...names]
      .filter((name) => !has(name))
      .sort()
      .map((name) => {
        const local = file.localName(name, from);
        return local === name ? name : `${name}${isModule ? ' as ' : ': '}${local}`;
      });
    const [first] = list ?? [];
    if (first) {
      const isAlone = file.parentOf(first)?.loc?.start.line !== first.loc?.start.line;
      const gap = isAlone ? `,${file.eol}${indentAt(file, first)}` : ', ';
      file.replaceRange(startOf(first), startOf(first), items.map((item) => item + gap).join(''));
      return [];
    }
    const [names_, source] = [`{ ${items.join(', ')} }`, file.quoted(from)];
    return (
      (isModule ? `import ${names_} from ${source}` : `const ${names_} = require(${source})`) +
      file.semicolon
    );
  });
  if (statements.length === 0) return;

  // With the other packages, where the file starts with those.
  const isPackageImport = (node: t.Node): boolean =>
    importedBy(file, node)?.startsWith('.') === false &&
    (!before || endOf(node) <= startOf(before));
  const end = body.findIndex((node) => !isPackageImport(node));
  const last = body.slice(0, end < 0 ? undefined : end).at(-1);
  const [first] = body as [t.Statement];
  if (last) insertAfter(file, last, statements);
  else insertBefore(file, first, isImport(file, first) ? statements : [...statements, '']);
  file.putLastChangeFirst();
}

/** Removes what declares `name`, if all of its uses were among `gone`. */
export function dropUnused(file: TestFile, name: string, gone: readonly t.Node[]): void {
  const isGone = (use: t.Node): boolean =>
    gone.some((each) => startOf(each) <= startOf(use) && endOf(use) <= endOf(each));
  for (const node of file.program.body) {
    const list: t.Node[] =
      node.type === 'ImportDeclaration'
        ? node.specifiers
        : node.type === 'VariableDeclaration'
          ? node.declarations
          : [];
    const own = list.find((each) => {
      const id = 'local' in each ? each.local : 'id' in each ? each.id : undefined;
      return id?.type === 'Identifier' && id.name === name;
    });
    if (!own || !file.usesOf(name).every((use) => isGone(use) || file.parentOf(use) === own))
      continue;
    if (list.length === 1) remove(file, node);
    else if (own.type !== 'ImportDefaultSpecifier') removeItem(file, own, list);
  }
}

function isTypeUse(file: TestFile, use: t.Node): boolean {
  const outer = file.ancestorsOf(use).find(({ type }) => type !== 'TSQualifiedName') as t.Node;
  return (
    outer.type.startsWith('TS') &&
    outer.type !== 'TSTypeQuery' &&
    outer.type !== 'TSInstantiationExpression' &&
    !isTypeCast(outer)
  );
}

/** The specifiers that are there at run time. A compiler drops those that are used as types alone. */
export function valuesOf(file: TestFile, node: t.ImportDeclaration): Specifier[] {
  if (node.importKind === 'type') return [];
  return node.specifiers.filter((each) => {
    const uses = file.usesOf(each.local.name);
    const isType = (use: t.Node): boolean =>
      isTypeUse(file, use) || file.ancestorsOf(use).some(({ type }) => type === 'TSTypeQuery');
    return (
      !('importKind' in each && each.importKind === 'type') &&
      !(file.isTypeScript && uses.every(isType))
    );
  });
}

/**
 * The statements that do an import's work where they stand. What it had of types stays an import.
 * `hasDefault` says that `require` gives a namespace, and not the default export itself.
 */
export function lateImport(
  file: TestFile,
  node: t.ImportDeclaration,
  canAwait: boolean,
  hasDefault: boolean,
): { statements: string[]; types: string[] } {
  const [from, values, end] = [file.textOf(node.source), valuesOf(file, node), file.semicolon];
  const cast = file.isTypeScript && !canAwait ? ` as typeof import(${from})` : '';
  const load = canAwait ? `await import(${from})` : `require(${from})${cast}`;
  const nameOf = (each: Specifier): string =>
    each.type === 'ImportSpecifier'
      ? file.textOf(each.imported)
      : each.type === 'ImportDefaultSpecifier'
        ? 'default'
        : '*';
  const isWhole = (each: Specifier): boolean =>
    nameOf(each) === '*' || (nameOf(each) === 'default' && !canAwait && !hasDefault);
  const keys = values
    .filter((each) => !isWhole(each))
    .map((each) =>
      nameOf(each) === each.local.name ? each.local.name : `${nameOf(each)}: ${each.local.name}`,
    );
  const unit = node.specifiers[0] && indentAt(file, node.specifiers.at(-1) as t.Node);
  const pattern =
    unit && keys.length > 1
      ? `{${keys.map((key) => `${file.eol}${unit}${key},`).join('')}${file.eol}}`
      : `{ ${keys.join(', ')} }`;

  const aliases = values.flatMap((each) => {
    const uses = file.usesOf(each.local.name).filter((use) => isTypeUse(file, use));
    const type = `import(${from})${nameOf(each) === '*' ? '' : `.${nameOf(each)}`}`;
    const isPlain = (use: t.Node): boolean => {
      const parent = file.parentOf(use) as t.Node;
      return (
        parent.type !== 'TSQualifiedName' && !('typeParameters' in parent && parent.typeParameters)
      );
    };
    if (uses.every(isPlain))
      return uses.length > 0 ? `type ${each.local.name} = ${type}${end}` : [];
    for (const use of uses) file.replace(use, type);
    return [];
  });
  const statements = [
    ...commentsIn(file, startOf(node), endOf(node)).map((each) => commentText(file, each)),
    ...values.filter(isWhole).map((each) => `const ${each.local.name} = ${load}${end}`),
    ...(keys.length > 0 ? [`const ${pattern} = ${load}${end}`] : []),
    ...(node.specifiers.length === 0 ? [(canAwait ? load : `require(${from})`) + end] : []),
    ...aliases,
  ];
  const types = node.specifiers.filter((each) => !values.includes(each));
  const spelled = (each: Specifier): string =>
    (each.type === 'ImportSpecifier' && fixedKey(each.imported, false) === each.local.name
      ? ''
      : `${nameOf(each)} as `) + each.local.name;
  const named = types.filter((each) => nameOf(each) !== '*').map(spelled);
  return {
    statements,
    types: [
      ...types.filter((each) => nameOf(each) === '*').map(spelled),
      ...(named.length > 0 ? [`{ ${named.join(', ')} }`] : []),
    ].map((list) => `import type ${list} from ${from}${end}`),
  };
}
