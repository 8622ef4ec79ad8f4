import { classesOfPackage } from './package-classes.js';
import { classesOfProject } from './project-classes.js';

export function list(text: string | undefined, json: boolean): void {
  const rows = classesOfProject().filter((row) =>
    `${row.name ?? ''}\n${row.file}`.toLowerCase().includes(text?.toLowerCase() ?? ''),
  );
  if (text) rows.push(...classesOfPackage(text));
  if (json) return console.log(JSON.stringify(rows, null, 2));
  if (rows.length === 0)
    return console.log(
      text ? `No class or file matches ${JSON.stringify(text)}.` : 'No classes or functions found.',
    );

  const targets = rows.map((row) => row.target ?? '(no name: pass the class)');
  const width = targets.reduce((widest, target) => Math.max(widest, target.length), 0);
  for (const [index, { file, line, reason, kind }] of rows.entries()) {
    console.log(
      `${targets[index]?.padEnd(width)}  ${file}:${line}${kind ? `  ${kind}` : ''}${reason ? `  not intercepted: ${reason}` : ''}`,
    );
  }
}
