import { readText } from '../common/files.js';
import { currentConfig } from '../config/config.js';
import { formatOf } from '../config/module-format.js';
import { installedFolder, splitSpecifier } from '../config/packages.js';
import { fromRoot } from '../config/paths.js';
import { isPath } from '../config/source-files.js';
import { addTo } from '../doubles/model/lists.js';
import { type Definition, type Trace, traceExport } from '../doubles/targets/exports.js';
import { exportListOf, exportNamesOf, tableFor } from '../doubles/targets/module-text.js';
import { type NameTarget, parseTarget } from '../doubles/targets/target-string.js';
import { resolveModule } from '../hosts/resolve.js';
import { functionIn } from '../rewrite/member-values.js';
import { classesIn, type Found, type Row, rowOf } from './project-classes.js';
import { sourcesUnder } from './sources.js';

/** A dependency's classes: first those that it exports, under those names, and then the rest. */
export function classesOfPackage(specifier: string): Row[] {
  const { name: packageName, subpath } = splitSpecifier(specifier);
  const dir = isPath(specifier) ? undefined : installedFolder(packageName, currentConfig().root);
  if (!dir) return [];
  const target = (name: string): NameTarget => parseTarget(`${specifier}#${name}`);
  const own = sourcesUnder(dir, false)
    .filter((file) => file.endsWith('js'))
    .flatMap(classesIn);
  const byFile = new Map<string, Found[]>();
  for (const found of own) addTo(byFile, found.file, found);
  const classAt = ({ file, name }: Definition): Found[] => {
    if (!byFile.has(file)) byFile.set(file, classesIn(file));
    return byFile.get(file)?.filter(({ names }) => names.includes(name)) ?? [];
  };
  // The builds of one class count as one, since a double covers them all.
  const idOf = ({ file, names: [name] }: Found): string => {
    const isOfSameBuild = (other: Found): boolean =>
      other.names[0] === name &&
      exportListOf(other.file).isEsModule === exportListOf(file).isEsModule;
    return `${name} ${Math.max(
      0,
      own.filter(isOfSameBuild).findIndex((other) => other.file === file),
    )}`;
  };
  const { entries, fits } = target('default');
  const declaredAs = (name: string): Found[] =>
    own.filter(({ names, file }) => names.includes(name) && fits(file));

  const rows = new Map<string, Row>();
  const listed = new Set<string>();
  for (const name of [...capitalisedWordsOf(entries), 'default']) {
    const { origins, guesses } = traceExport(entries, name);
    const exported = [...origins, ...guesses].flatMap(classAt);
    const declared = name === 'default' ? [] : declaredAs(name);
    // The string means a class that is written under the name, where there is one.
    const [found] = exported.filter((each) => declared.length === 0 || declared.includes(each));
    if (!found) continue;
    rows.set(name, rowOf(found, name, target(name).text));
    if (name !== 'default') for (const each of exported) listed.add(idOf(each));
  }
  for (const found of subpath && rows.size > 0 ? [] : own.filter(({ file }) => fits(file))) {
    const [name] = found.names;
    if (name === undefined || listed.has(idOf(found))) continue;
    listed.add(idOf(found));
    const isEnough = name !== 'default' && new Set(declaredAs(name).map(idOf)).size === 1;
    const inFile = `${packageName}/${fromRoot(dir, found.file)}#${name}`;
    rows.set(idOf(found), rowOf(found, name, isEnough ? target(name).text : inFile));
  }
  for (const name of new Set(entries.flatMap((file) => exportNamesOf(file)))) {
    const found = rows.has(name) ? undefined : exportAt(traceExport(entries, name));
    if (found)
      rows.set(name, rowOf({ ...found, names: [name], reason: null }, name, target(name).text));
  }
  return [...rows.values()];
}

/** An export that is no class. What a call makes is taken for an object. */
function exportAt({ origins: [origin] }: Trace): Pick<Found, 'file' | 'line' | 'kind'> | undefined {
  const { values } = origin ? tableFor(origin.file) : { values: undefined };
  const value = [origin?.name, `exports.${origin?.name}`, 'exports']
    .map((key) => values?.get(key ?? ''))
    .find(Boolean);
  if (!origin || !value || value.type === 'Imported' || value.type === 'Part') return undefined;
  const kind =
    value.type === 'FunctionDeclaration' || functionIn(value)
      ? 'function'
      : /^(Object|Call)Expression$/.test(value.type)
        ? 'object'
        : undefined;
  return kind && { file: origin.file, line: value.loc?.start.line ?? 1, kind };
}

/** The names that may be exports. Tracing each tells which are. */
function capitalisedWordsOf(entries: readonly string[]): Set<string> {
  const files = new Set(entries);
  for (const file of files) {
    const passedOn =
      /(?:export\s*\*\s*from|(?:exportStar\(|reExport\(\w+,|module\.exports\s*=)\s*require\()\s*['"]([^'"]+)/g;
    for (const [, specifier = ''] of readText(file).matchAll(passedOn)) {
      files.add(
        resolveModule(specifier, file, formatOf(file) === 'module' ? 'import' : 'require') ?? file,
      );
    }
  }
  return new Set([...files].flatMap((file) => readText(file).match(/\b[A-Z][\w$]*/g) ?? []).sort());
}
