import { importsOf, type Source } from './import-sources.js';
import { type LoadUse, loadUsesOf } from './load-uses.js';
import { propertiesOf } from './member-values.js';
import { type ModuleTable, tableOf } from './module-table.js';
import { parseFile } from './parse.js';
import { surveyOf } from './scopes.js';

/** An empty table for a source that cannot be parsed, whose exports can still be read once it has run. */
export function parseTable(source: string, file: string): ModuleTable {
  try {
    const { program } = parseFile(source, file, 'unknown');
    return { ...tableOf(program, program.body), isEsModule: program.sourceType === 'module' };
  } catch {
    return { values: new Map(), stars: [] };
  }
}

/** The part of a table that is plain data. */
export interface ExportList {
  readonly names: readonly string[];
  /** The specifiers of `export *`. */
  readonly stars: readonly string[];
  /** Whether it assigns `module.exports`. */
  readonly isWhole: boolean;
  readonly isEsModule: boolean;
}

export function exportListIn({ values, stars, isEsModule = false }: ModuleTable): ExportList {
  const whole = values.get('exports');
  const listed =
    whole?.type === 'ObjectExpression'
      ? propertiesOf(whole).flatMap(([name]) => name ?? [])
      : whole
        ? ['default']
        : [];
  const assigned = [...values.keys()].flatMap((key) => /^exports\.([^.]+)$/.exec(key)?.[1] ?? []);
  return {
    names: [...assigned, ...listed].filter((name) => name !== '__esModule'),
    stars: stars.flatMap((star) => (star.type === 'Imported' ? star.specifier : [])),
    isWhole: !!whole,
    isEsModule,
  };
}

/** As `planModule` finds them, for a file as it was written. */
export function parseLoadUses(
  source: string,
  file: string,
): { uses: LoadUse[]; imports: Record<string, Source> } {
  try {
    const { program } = parseFile(source, file, 'unknown');
    const survey = surveyOf(program);
    const imports = importsOf(program, survey);
    return {
      uses: loadUsesOf(
        program,
        { survey, imports },
        new Set([...imports.values()].map(({ root }) => root)),
      ),
      imports: Object.fromEntries([...imports].map(([name, each]) => [name, each.source])),
    };
  } catch {
    return { uses: [], imports: {} };
  }
}
