/** The one of `names` that a slip of the fingers would turn into `name`. */
export function nearestTo(name: string, names: readonly string[]): string | undefined {
  const { distance } = require('fastest-levenshtein') as typeof import('fastest-levenshtein');
  const letters = (text: string): string => [...text].sort().join('');
  return names.find((other) => {
    const [a, b] = [name.toLowerCase(), other.toLowerCase()];
    const gap = distance(a, b);
    const allowed = Math.min(a.length, b.length) >= 8 || letters(a) === letters(b) ? 2 : 1;
    // `get` and `set` are two words.
    return (
      other !== name &&
      gap <= allowed &&
      (a.length > 3 || b.length > 3 || letters(a) === letters(b))
    );
  });
}

export interface Slip {
  readonly name: string;
  readonly meant: string;
}

/** The `given` names that are not `real`, and that nearly spell a real name which is not given. */
export function slipsAmong(given: readonly string[], real: readonly string[]): Slip[] {
  const lacking = real.filter((name) => !given.includes(name));
  return given.flatMap((name) => {
    const meant = real.includes(name) ? undefined : nearestTo(name, lacking);
    return meant ? { name, meant } : [];
  });
}
