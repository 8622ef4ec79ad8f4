import fs = require('node:fs');
import { currentConfig } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { fromRoot } from '../config/paths.js';
import { traceExport } from '../doubles/targets/exports.js';
import { exportNamesOf, tableFor } from '../doubles/targets/module-text.js';
import { targetFor } from '../doubles/targets/target-string.js';
import { guessClasses } from '../rewrite/guess.js';
import { functionIn, propertiesOf } from '../rewrite/member-values.js';
import type { FoundClass } from '../rewrite/plan.js';
import { calleeName } from '../rewrite/steps.js';
import { planOf, sourcesUnder } from './sources.js';

/** The keys are those of `--json`. */
export interface Row {
  name: string | null;
  target: string | null;
  file: string;
  line: number;
  intercepted: boolean;
  reason: string | null;
  /** Left out for a class. */
  kind?: 'function' | 'object';
}

export interface Found extends FoundClass {
  readonly file: string;
  readonly reason: string | null;
  readonly kind?: Row['kind'];
}

const EXCLUDED = 'excluded by the globs in package.json';

export function classesIn(file: string): Found[] {
  const source = fs.readFileSync(file, 'utf8');
  const plan = planOf(source, file);
  const fault = typeof plan === 'string' ? plan : null;
  const reason = isExcluded(currentConfig(), file) ? EXCLUDED : fault;
  const classes =
    typeof plan === 'string'
      ? guessClasses(source)
      : [
          ...plan.classes,
          ...(plan.functions ?? []).map(({ key, line }) => ({
            names: [key.replace('exports.', '')],
            line,
            kind: 'function' as const,
          })),
        ];
  return classes.map((found) => ({ ...found, file, reason })).sort((a, b) => a.line - b.line);
}

/** Exports that calls make, or literals with methods. One may also turn out to be a function. */
function otherExports(file: string, known: readonly Found[]): Found[] {
  const { values } = tableFor(file);
  const reason = isExcluded(currentConfig(), file) ? EXCLUDED : null;
  return exportNamesOf(file).flatMap((name) => {
    const origin = traceExport([file], name).probes.at(-1);
    const value = origin?.file === file ? values.get(origin.path.join('.')) : undefined;
    const isKnown = known.some(
      ({ names }) => names.includes(name) || names.includes(origin?.path.at(-1) ?? ''),
    );
    const hasMethods =
      value?.type === 'ObjectExpression' &&
      name !== 'default' &&
      propertiesOf(value).some(([, each]) => functionIn(each));
    const isMade =
      value?.type === 'NewExpression' ||
      (value?.type === 'CallExpression' && calleeName(value) !== 'require');
    return !isKnown && (hasMethods || isMade)
      ? { names: [name], line: value.loc?.start.line ?? 1, file, reason, kind: 'object' as const }
      : [];
  });
}

export function rowOf(
  { file, line, reason, kind }: Found,
  name: string | undefined,
  target: string | null,
): Row {
  return {
    name: name ?? null,
    target,
    file: fromRoot(currentConfig().root, file),
    line,
    intercepted: !reason,
    reason,
    ...(kind && { kind }),
  };
}

export function classesOfProject(): Row[] {
  const found = sourcesUnder(currentConfig().root, false).flatMap((file) => {
    const found = classesIn(file);
    return [...found, ...otherExports(file, found)].sort((a, b) => a.line - b.line);
  });
  const filesByName = new Map<string, Set<string>>();
  for (const { file, names } of found) {
    for (const name of names)
      filesByName.set(name, (filesByName.get(name) ?? new Set<string>()).add(file));
  }
  return found.map((each) => {
    const [name] = each.names;
    const isEnough =
      name !== 'default' && each.kind !== 'object' && filesByName.get(name ?? '')?.size === 1;
    return rowOf(each, name, name === undefined ? null : isEnough ? name : targetFor(each, name));
  });
}
