// The places where a module uses an import, a global or one of its own variables. The rewrite numbers
// them, and the running module tells which numbers it has reached.

/** What the code does with the value. */
const KINDS = {
  /** Calls it and keeps the result. */
  result: 'r',
  /** Calls it and drops the result. */
  call: 'c',
  /** The same, with an argument that the callee may keep, as in `bus.on('sent', listener)`. */
  handover: 'h',
  built: 'b',
  /** Gives it to a call whose result it keeps. */
  passed: 'p',
  /** Gives it to any other call, binds it or extends it. */
  given: 'g',
  /** Any other read of its value. */
  stored: 's',
  /** Loads it lazily, in a function that can keep nothing past its return. */
  borrowed: 'w',
  /** Asks only what it is, as `typeof` does. */
  looked: 'l',
} as const;

export type UseKind = keyof typeof KINDS;

export interface UseFact {
  readonly kind: UseKind;
  readonly line: number;
  /** A variable or a global. For a call of `require` or `import()`, its index among the module's `lazy` ones. */
  readonly root: string | number;
  /** The members that lead on from there. */
  readonly keys: readonly string[];
  /** The way to the value or the result from a top-level variable or `exports`, if it is put there. */
  readonly keptIn: readonly string[];
  /** Whether it is outside every function that could be called later. */
  readonly isTopLevel: boolean;
}

export function isCall({ kind }: UseFact): boolean {
  return kind === 'result' || kind === 'call' || kind === 'handover';
}

/** Each load evaluates this, and a string costs V8 far less than a table would. */
export function encodeUses(facts: readonly UseFact[]): string {
  const encode = ({ kind, line, root, keys, keptIn, isTopLevel }: UseFact): string =>
    `${KINDS[kind]}${line}${isTopLevel ? '^' : ':'}${[root, ...keys].join('.')}` +
    (keptIn.length > 0 ? `=${keptIn.join('.')}` : '');
  return facts.map(encode).join(' ');
}

export function decodeUse(text: string): UseFact {
  const [, letter, line, level, path = '', keptIn] = /^(.)(\d+)(.)([^=]*)=?(.*)$/.exec(text) ?? [];
  const [root = '', ...keys] = path.split('.');
  return {
    kind: (Object.keys(KINDS) as UseKind[]).find((kind) => KINDS[kind] === letter) as UseKind,
    line: Number(line),
    root: /^\d/.test(root) ? Number(root) : root,
    keys,
    keptIn: keptIn ? keptIn.split('.') : [],
    isTopLevel: level === '^',
  };
}
