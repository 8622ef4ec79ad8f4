import type { FoundClass } from './plan.js';

const HEADS =
  /\b(?:class|function(?=\s+[A-Z]))\s+(?!extends\b)([\p{IDC}$]+)|(?<![\p{IDC}$])([\p{IDC}$]+)\s*[=:]\s*class\b|\bdefault\s+class\s*(?:\{|extends\b)/gu;

/** A source that is not parsed gives up its classes only to a search of its text. */
export function guessClasses(source: string): FoundClass[] {
  let [line, counted] = [1, 0];
  return Array.from(source.matchAll(HEADS), (head) => {
    line += source.slice(counted, head.index).split('\n').length - 1;
    counted = head.index;
    const name = head[1] ?? head[2] ?? 'default';
    const own = /^\s+(?!extends\b)([\p{IDC}$]+)/u.exec(
      head[2] ? source.slice(counted + head[0].length, counted + head[0].length + 200) : '',
    );
    return { names: [...(own?.slice(1) ?? []), name === 'exports' ? 'default' : name], line };
  });
}
