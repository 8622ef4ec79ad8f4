import fs = require('node:fs');
import { currentConfig } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { fromRoot } from '../config/paths.js';
import { targetFor } from '../doubles/targets.js';
import { guessClasses } from '../rewrite/guess.js';
import { planOf, sourcesUnder } from './sources.js';

/** The keys are those of `--json`. */
interface Row {
  name: string | null;
  target: string | null;
  file: string;
  line: number;
  intercepted: boolean;
  reason: string | null;
}

export function list(text: string | undefined, json: boolean): void {
  const rows = classesOfProject().filter((row) =>
    `${row.name ?? ''}\n${row.file}`.toLowerCase().includes(text?.toLowerCase() ?? ''),
  );
  if (json) return console.log(JSON.stringify(rows, null, 2));
  if (rows.length === 0)
    return console.log(
      text ? `No class or file matches ${JSON.stringify(text)}.` : 'No classes found.',
    );

  const targets = rows.map((row) => row.target ?? '(no name: pass the class)');
  const width = targets.reduce((widest, target) => Math.max(widest, target.length), 0);
  for (const [index, { file, line, reason }] of rows.entries()) {
    console.log(
      `${targets[index]?.padEnd(width)}  ${file}:${line}${reason ? `  not intercepted: ${reason}` : ''}`,
    );
  }
}

function classesOfProject(): Row[] {
  const config = currentConfig();
  const found = sourcesUnder(config.root, false).flatMap((file) => {
    const source = fs.readFileSync(file, 'utf8');
    const plan = planOf(source, file);
    const fault = typeof plan === 'string' ? plan : null;
    const reason = isExcluded(config, file) ? 'excluded by the globs in package.json' : fault;
    const classes = typeof plan === 'string' ? guessClasses(source) : plan.classes;
    return classes
      .map(({ names, line }) => ({ file, names, line, reason }))
      .sort((a, b) => a.line - b.line);
  });

  const filesByName = new Map<string, Set<string>>();
  for (const { file, names } of found) {
    for (const name of names)
      filesByName.set(name, (filesByName.get(name) ?? new Set<string>()).add(file));
  }
  return found.map(({ file, names: [name], line, reason }) => {
    const isEnough = name !== 'default' && filesByName.get(name ?? '')?.size === 1;
    const target = name === undefined ? null : isEnough ? name : targetFor({ file }, name);
    return {
      name: name ?? null,
      target,
      file: fromRoot(config.root, file),
      line,
      intercepted: !reason,
      reason,
    };
  });
}
