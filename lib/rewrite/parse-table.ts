import { type ModuleTable, tableOf } from './module-table.js';
import { parseFile } from './parse.js';

/** An empty table for a source that cannot be parsed, whose exports can still be read once it has run. */
export function parseTable(source: string, file: string): ModuleTable {
  try {
    const { program } = parseFile(source, file, 'unknown');
    return tableOf(program, program.body);
  } catch {
    return { values: new Map(), stars: [] };
  }
}
