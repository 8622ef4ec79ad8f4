/** Returns whether the class `name`, declared in the absolute path `file`, is intercepted. */
export type ClassFilter = (name: string, file: string) => boolean;

/** Enough of a class for the filter to judge it. */
export interface Named {
  readonly file: string;
  readonly names: readonly string[];
}

let filter: ClassFilter | undefined;
let verdicts = new WeakMap<Named, boolean>();

export function setFilter(next: ClassFilter | undefined): void {
  filter = next;
  verdicts = new WeakMap();
}

export function passesFilter(subject: Named): boolean {
  if (!filter) return true;
  let verdict = verdicts.get(subject);
  if (verdict === undefined) {
    verdict = Boolean(filter(subject.names[0] ?? '', subject.file));
    verdicts.set(subject, verdict);
  }
  return verdict;
}
