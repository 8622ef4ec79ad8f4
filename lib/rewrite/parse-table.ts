import type { UseFact } from '../common/use-facts.js';
import { importsOf, reexportsOf, type ImportSource } from './import-sources.js';
import { propertiesOf } from './member-values.js';
import { type Bound, type ModuleTable, tableOf } from './module-table.js';
import { asUncompiled, parseFile } from './parse.js';
import { passedIn } from './passed-values.js';
import { surveyOf } from './scopes.js';
import { withoutTypes } from './syntax.js';
import { useSitesOf } from './use-sites.js';

/** An empty table for a source that cannot be parsed, whose exports can still be read once it has run. */
export function parseTable(source: string, file: string): ModuleTable {
  try {
    const { program } = parseFile(source, asUncompiled(file), 'unknown');
    return { ...tableOf(program, program.body), isEsModule: program.sourceType === 'module' };
  } catch {
    return { values: new Map(), stars: [] };
  }
}

export function parsePassed(source: string, file: string): string[] {
  try {
    return passedIn(parseFile(source, asUncompiled(file), 'unknown').program);
  } catch {
    return [];
  }
}

/** The part of a table that is plain data. */
export interface ExportList {
  readonly names: readonly string[];
  /** The specifiers of `export *`. */
  readonly stars: readonly string[];
  /** Whether the module assigns `module.exports`, or has an export of that name. */
  readonly isWhole: boolean;
  readonly isEsModule: boolean;
  /** The exports whose values are written as primitive literals. */
  readonly constants: Readonly<Record<string, unknown>>;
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
    isWhole: !!whole || values.has('exports.module.exports'),
    isEsModule,
    constants: Object.fromEntries(
      [
        ...assigned.map((name) => [name, values.get(`exports.${name}`)] as const),
        ...(whole?.type === 'ObjectExpression' ? propertiesOf(whole) : []),
      ].flatMap(([name, value]) => literalsIn(value, values).map((literal) => [name, literal])),
    ) as Record<string, unknown>,
  };
}

/** The value of a literal, or of a variable that starts as one, in a list of one or none. */
function literalsIn(bound: Bound | undefined, values: ModuleTable['values']): unknown[] {
  const name =
    bound?.type === 'Part' && bound.path.length === 0
      ? bound.of
      : bound?.type === 'Identifier' && bound.name;
  const found = typeof name === 'string' ? values.get(name) : bound;
  const node = found && 'start' in found ? withoutTypes(found) : undefined;
  if (node?.type === 'NullLiteral') return [null];
  const isPrimitive =
    node?.type === 'BooleanLiteral' ||
    node?.type === 'NumericLiteral' ||
    node?.type === 'StringLiteral';
  return isPrimitive ? [node.value] : [];
}

/** Finds the same uses as `planModule`, in a file as it was written. */
export function parseUses(
  source: string,
  file: string,
): { uses: UseFact[]; imports: Record<string, ImportSource>; lazy: ImportSource[] } {
  try {
    const { program } = parseFile(source, file, 'unknown');
    const survey = surveyOf(program);
    // Whatever JSX or a decorator names has been compiled to a plain read by the time that it runs.
    survey.bare.clear();
    const reading = { survey, imports: importsOf(program, survey) };
    const { sites, lazy } = useSitesOf(reading, reexportsOf(program, reading).roots);
    const imports = [...reading.imports].map(([name, each]) => [name, each.source] as const);
    return { uses: sites.map(({ fact }) => fact), imports: Object.fromEntries(imports), lazy };
  } catch {
    return { uses: [], imports: {}, lazy: [] };
  }
}
