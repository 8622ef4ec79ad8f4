// What a module's text says of its exports and its calls, without running it.
import path = require('node:path');
import { isFile, readText } from '../../common/files.js';
import { resolveModule } from '../../hosts/resolve.js';
import type { ModuleTable } from '../../rewrite/module-table.js';
import type { ImportList } from '../../rewrite/parse-imports.js';
import type { ExportList } from '../../rewrite/parse-table.js';
import { forgetObservers } from '../../runtime/module-records.js';
import { stored } from '../facts/stored.js';

type Parser = typeof import('../../rewrite/parse-table.js');
const parser = (): Parser => require('../../rewrite/parse-table.js') as Parser;

type ImportParser = typeof import('../../rewrite/parse-imports.js');
const importParser = (): ImportParser => require('../../rewrite/parse-imports.js') as ImportParser;

const importLists = new Map<string, ImportList>();
const tables = new Map<string, ModuleTable>();
const lists = new Map<string, ExportList>();
const passed = new Map<string, string[]>();
forgetObservers.add(() => [importLists, tables, lists, passed].forEach((each) => each.clear()));

/** False for a built-in, a virtual module, and one that is not on disk. */
export function hasText(id: string): boolean {
  return path.isAbsolute(id) && isFile(id);
}

/** This parses the file in each process, which `exportListOf` does not. */
export function tableFor(file: string): ModuleTable {
  const table = tables.get(file) ?? parser().parseTable(readText(file), file);
  tables.set(file, table);
  return table;
}

export function exportListOf(file: string): ExportList {
  const list =
    lists.get(file) ??
    stored('exports', file, readText(file), () => parser().exportListIn(tableFor(file)));
  lists.set(file, list);
  return list;
}

export function importListOf(file: string): ImportList {
  const known = importLists.get(file);
  if (known) return known;
  const text = readText(file);
  const list = stored('imports', file, text, () => importParser().parseImports(text, file));
  importLists.set(file, list);
  return list;
}

/** Where each `import()` starts in a text that has been compiled from `file`. */
export function importCallsIn(text: string, file: string): number[] {
  return stored('import-calls', file, text, () => importParser().parseImports(text, file).calls);
}

/** The references that a module gives to the functions that it calls. */
export function passedBy(file: string): string[] {
  const list =
    passed.get(file) ??
    stored('passed', file, readText(file), () => parser().parsePassed(readText(file), file));
  passed.set(file, list);
  return list;
}

/** The names that a module's text exports. */
export function exportNamesOf(file: string, seen = new Set<string>()): string[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const { names, stars } = exportListOf(file);
  const passedOn = stars.flatMap((specifier) => {
    const next = resolveModule(specifier, file, 'import');
    return next ? exportNamesOf(next, seen).filter((name) => name !== 'default') : [];
  });
  return [...new Set([...names, ...passedOn])];
}
