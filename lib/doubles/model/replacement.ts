import { isObject } from '../../common/checks.js';
import type { ModuleSite, ModuleSlot } from '../../runtime/module-records.js';
import { hasMember } from './read-double.js';
import type { Registration } from './registration.js';
import { currentScope, doubleIn } from './scopes.js';

/** The double of a module's imports. Its `double` has the exports. */
export interface Replacement extends Registration {
  /**
   * The registrars' variables that copied an export from an import, as `const real = git.push` does. They stay
   * real.
   */
  readonly keptReal: ReadonlySet<string>;
  /** Whether the test imports `callOriginal`. If so, every function of the replacement needs a wrapper. */
  readonly mayCallOriginal: boolean;
  /**
   * The values that the project's modules got from the replacement and may have kept. Each maps to a
   * way to get the real value.
   */
  readonly handedOut: Map<object, () => unknown>;
  readonly takers: Set<ModuleSite>;
  /**
   * Whether the double stands for all of `module.exports`, as a function, an array or the data of a JSON file
   * does.
   */
  readonly isWhole: boolean;
  /** Values that were assigned to the module and that `double` could not take. */
  readonly assigned: object;
  /** Whether files that loaded before the registration keep the real module. The registrars never do. */
  readonly laterOnly: boolean;
  /** The exports that are being called right now. */
  readonly running: Set<string>;
  /** The exports that anyone has read. */
  readonly read: Set<string>;
  /** Whether the real module has an export. */
  hasExport(name: string): boolean;
  /** Puts a stub for an export into a generated double, once the real one is known. */
  readonly generate?: (name: string, real?: () => unknown) => void;
}

/** The modules that are replaced in any scope, and the modules that re-export from them. */
export const affectedModules = new Set<string>();

export function replacementOf(id: string, scope = currentScope()): Replacement | undefined {
  return doubleIn(scope, 'import', id) as Replacement | undefined;
}

/** Whether a run of a file keeps the real module, because the run began before the registration. */
export function isSpared(
  { laterOnly, lastRun, registrars }: Replacement,
  slot: ModuleSlot,
): boolean {
  return laterOnly && slot.ordinal <= lastRun && !registrars.has(slot.site.file);
}

/** `{ default: { readFileSync } }` has `readFileSync` too, as the default export of CommonJS does. */
export function holderOfExport(
  {
    double,
    isWhole,
    assigned = {},
  }: Pick<Replacement, 'double' | 'isWhole'> & Partial<Replacement>,
  name: string,
): object | undefined {
  if (Object.hasOwn(assigned, name)) return assigned;
  const has = (holder: object): boolean =>
    hasMember(holder, name) && !(typeof holder === 'function' && name in Function.prototype);
  if (isWhole && name === 'default' && !has(double)) return { default: double };
  if (has(double)) return double;
  if (name === 'default' && hasMember(double, 'module.exports'))
    return { default: Reflect.get(double, 'module.exports') as unknown };
  const whole: unknown = hasMember(double, 'default') && Reflect.get(double, 'default');
  return isObject(whole) && has(whole) ? whole : undefined;
}

/**
 * Maps each object or function that importers got from a replacement to the value that they would get
 * with no replacement.
 */
export const originals = new WeakMap<object, () => unknown>();

/** The plain data of automatic replacements. Whoever kept the real data has missed nothing. */
export const copiesOfData = new WeakSet<object>();

/** The real exports and modules that a test has asked for, and so means to call. */
export const askedFor = new WeakSet<object>();

export function realExportOf(imported: unknown): unknown {
  const read = isObject(imported) && originals.get(imported);
  return read ? read() : imported;
}
