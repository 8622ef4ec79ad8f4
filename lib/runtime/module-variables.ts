// A module's top-level variables, by way of the one function that the rewrite gives it for them.
import { RENAMED } from '../common/marks.js';
import type { ImportSource } from '../rewrite/import-sources.js';
import { NO_USE } from '../rewrite/plan.js';
import type { ModuleSite, ModuleSlot, Wrapper } from './module-records.js';

/** A slot with the methods that its gate gives it, which differ while a double concerns the module. */
export interface GatedSlot extends ModuleSlot {
  getImport(name: string, live: unknown, number: number): unknown;
  setImport(name: string, live: unknown, value: unknown): void;
  wrap(
    key: string,
    inner?: () => unknown,
    remake?: Wrapper['remake'],
    source?: ImportSource,
  ): (made: unknown) => unknown;
}

const importNames = new WeakMap<ModuleSite, string[]>();
const listed = (names: string): string[] => (names ? names.split(' ') : []);

export function importNameAt(site: ModuleSite, index: number): string {
  const [imports] = site.names;
  if (!importNames.has(site)) importNames.set(site, listed(imports));
  return importNames.get(site)?.[index] as string;
}

/**
 * Reading an import before its module has run throws. The error names the import as written, at the place of
 * the read.
 */
export function readImport(
  { access }: ModuleSlot,
  index: number,
  reader?: CallableFunction,
): unknown {
  try {
    return access(index);
  } catch (error) {
    if (reader && (error as Error | undefined)?.message?.includes(RENAMED)) {
      (error as Error).message = (error as Error).message.replace(RENAMED, '');
      Error.captureStackTrace(error as Error, reader);
    }
    throw error;
  }
}

/** By the function and not by the slot, which a wrapper inherits from. */
const made = new WeakMap<object, object>();

export function variablesOf(given: ModuleSlot): object {
  const { access, site } = given;
  const known = made.get(access);
  if (known) return known;
  let slot = given as GatedSlot;
  while (!Object.hasOwn(slot, 'access')) slot = Reflect.getPrototypeOf(slot) as GatedSlot;

  const variables = {};
  let count = 0;
  const define = (
    names: string,
    accessors: (name: string, at: number) => PropertyDescriptor,
  ): void => {
    for (const name of listed(names))
      Object.defineProperty(variables, name, {
        ...accessors(name, count++),
        enumerable: true,
        configurable: true,
      });
  };
  const [imports, writable, fixed] = site.names;
  define(imports, (name, at) => ({
    get: () => slot.getImport(name, access(at), NO_USE),
    set: (value: unknown) => slot.setImport(name, access(at), value),
  }));
  define(writable, (_, at) => ({
    get: () => access(at),
    set: (value: unknown) => access(at, [value]),
  }));
  define(fixed, (_, at) => ({ get: () => access(at) }));
  made.set(access, variables);
  return variables;
}
