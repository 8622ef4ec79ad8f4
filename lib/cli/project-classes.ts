import fs = require('node:fs');
import { currentConfig } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { fromRoot } from '../config/paths.js';
import { targetFor } from '../doubles/targets/target-string.js';
import { guessClasses } from '../rewrite/guess.js';
import type { FoundClass } from '../rewrite/plan.js';
import { planOf, sourcesUnder } from './sources.js';

/** The keys are those of `--json`. */
export interface Row {
  name: string | null;
  target: string | null;
  file: string;
  line: number;
  intercepted: boolean;
  reason: string | null;
}

export interface Found extends FoundClass {
  readonly file: string;
  readonly reason: string | null;
}

export function classesIn(file: string): Found[] {
  const source = fs.readFileSync(file, 'utf8');
  const plan = planOf(source, file);
  const fault = typeof plan === 'string' ? plan : null;
  const reason = isExcluded(currentConfig(), file)
    ? 'excluded by the globs in package.json'
    : fault;
  const classes = typeof plan === 'string' ? guessClasses(source) : plan.classes;
  return classes.map((found) => ({ ...found, file, reason })).sort((a, b) => a.line - b.line);
}

export function rowOf(
  { file, line, reason }: Found,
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
  };
}

export function classesOfProject(): Row[] {
  const found = sourcesUnder(currentConfig().root, false).flatMap(classesIn);
  const filesByName = new Map<string, Set<string>>();
  for (const { file, names } of found) {
    for (const name of names)
      filesByName.set(name, (filesByName.get(name) ?? new Set<string>()).add(file));
  }
  return found.map((each) => {
    const [name] = each.names;
    const isEnough = name !== 'default' && filesByName.get(name ?? '')?.size === 1;
    return rowOf(each, name, name === undefined ? null : isEnough ? name : targetFor(each, name));
  });
}
