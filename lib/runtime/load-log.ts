import type { ModuleHost } from './module-host.js';

/** Why a file, or some of its classes, loaded as written. */
export type Skip =
  | { readonly cause: 'early' | 'excluded' }
  | { readonly cause: 'unparsable'; readonly detail: string }
  | { readonly cause: 'filtered'; readonly names: readonly string[] };

/** What the hooks tell the registry: mostly, what it needs to say why a double cannot take. */
export const loadLog = {
  hooked: false,
  /** Whether `classy/register` installed the hooks, and not a call to `init`. */
  registered: false,
  /** The function that another tool has put in the place of the require hook. */
  replacedCompile: (): unknown => undefined,
  /** Set where a runner loads modules by itself, and an adapter rewrites them. */
  runner: undefined as ModuleHost | undefined,
  /** The exports of modules that were doubled in place of being run. */
  standIns: new Map<string, Record<string, unknown>>(),
  /** The same as an `import` has them, with a default export. */
  substituted: new Map<string, object>(),
  /** How many times `resetModules()` has been called. */
  generation: 0,
  /** How many runs the project's modules have had in all, and which of those was each file's latest. */
  runCount: 0,
  runs: new Map<string, number>(),
  skips: new Map<string, Skip>(),
  /** Brings in what the loader thread has reported. */
  collect: (): void => undefined,
  /** The CommonJS files that have started to run and not finished. */
  running: [] as string[],
  /** What modules have shown of themselves as they ended, where Node's `require.cache` has nothing. */
  shown: new Map<string, object>(),
  /** Each copy of a dependency's exports that jest has given the project. */
  required: new Map<string, WeakRef<object>[]>(),
  /** What the project is to get for those. */
  withSwaps: (exports: object): object => exports,
  /** Each is called when a module has finished running. */
  listeners: new Set<(file: string) => void>(),
};

export function moduleRan(file: string, values?: object): void {
  if (values) loadLog.shown.set(file, values);
  loadLog.listeners.forEach((listener) => listener(file));
}
