// The one table of modules. The hosts and rewritten code fill it in, and doubles read it.
import type { Source } from '../rewrite/import-sources.js';
import type { ModuleFacts } from '../rewrite/plan-module.js';

/** What is known of the module with one id: a file, a built-in, or the name of one that is not on disk. */
export interface ModuleRecord {
  readonly id: string;
  /** For a module of the project, one for each text that it has run as. */
  readonly sites: ModuleSite[];
  /** The ordinal of its latest run. `resetModules()` takes it away. */
  currentRun?: number;
  skip?: Skip;
  /** Its key in `require.cache`, which can lead through a link. */
  cacheKey?: string;
  /** Whether the require hook has compiled it. */
  isCompiled?: true;
  /** Its `module` object or some of its variables, where `require.cache` has nothing. */
  shown?: object;
  /** Each `module.exports` that the project has got, from a host that can run a dependency again. */
  copies?: WeakRef<object>[];
  /** What `import()` gave while a double was registered. */
  namespace?: object;
  /** The exports that were made to stand in for it, so that it need not run. */
  standIn?: Record<string, unknown>;
  /** The data that any double has put among those exports. An importer that has it shows no real run. */
  standInData?: Set<unknown>;
  /** The stand-in as an `import` has it, while Node's loader is to give that. */
  substitute?: object;
}

/** Why a file, or some of its classes, loaded as written. */
export type Skip =
  | { readonly cause: 'early' | 'excluded' }
  | { readonly cause: 'unparsable'; readonly detail: string }
  | { readonly cause: 'filtered'; readonly names: readonly string[] };

/** A module of the project, however often it is run. */
export interface ModuleSite extends ModuleFacts {
  readonly id: string;
  /** As a class's: its prototype says whether the guards of the module's functions are switched on. */
  readonly gate: object;
  /** Its private copies, and then its first runs and its latest ones. Only `latest` is kept alive. */
  runs: WeakRef<ModuleSlot>[];
  latest?: ModuleSlot;
  /** Whether a double has its guards on. */
  isOn: boolean;
  /** Set once a watcher has started the tests afresh without it. */
  isForgotten?: true;
  /** The uses that have been reached, once for each module whose load did so. */
  readonly reached: Map<string, Use>;
  readonly calls: Map<string, NotedCall>;
  callsLeft: number;
}

/** The load during which something happened, if there was one. */
export interface Origin {
  /** The innermost module of the project that was loading, and the ordinal of that run. */
  readonly loader?: ModuleSite;
  readonly run?: number;
  /** The last use that the loader's own code had reached by then. */
  readonly cause?: Use;
}

export interface Use extends Origin {
  readonly site: ModuleSite;
  /** Its place among the site's `uses`, from 1 on. */
  readonly number: number;
  readonly specifier?: string;
  /** When it was last noted. */
  readonly time: number;
  /** Whether it has ever got the real value. */
  gotReal?: true;
}

/** A function or a method has run. */
export interface NotedCall extends Origin {
  readonly key: string;
  readonly receivers: WeakSet<object>;
}

export interface ModuleSlot {
  readonly site: ModuleSite;
  /** An accessor for each variable at the top level. Made when it is first read. */
  readonly variables: Record<string, unknown>;
  readonly wrappers: Wrapper[];
  /** The namespaces of the modules that it exports from, in the order of `site.reexports`. */
  readonly reexported: readonly object[];
  /** Whether its last statement has run. */
  hasRun: boolean;
  /** Its place among the runs of all modules. */
  readonly ordinal: number;
  /** For a private copy: the ids of the modules that it was given replacements for. */
  ownReplacements?: ReadonlySet<string>;
  lastUse?: Use;
  /** What its latest `import()` with a computed specifier is of. */
  specifier?: string;
  /** A flag for each use that has been noted since a load began or ended, 32 to a number. */
  readonly noted: number[];
  /** Reads a variable by its place among the site's `names`, or writes it. `~n` is the module's own copy of `noted[n]`. */
  readonly access: (index: number, write?: [value: unknown]) => unknown;
  /** How many doubles have put a `require` of their own in the module. */
  requireBindings: number;
  /** The imports that a double has replaced, each with the value that it had then. */
  replaced?: Map<string, readonly [live: unknown, replacement: unknown]>;
}

/** A function that a helper made, and the handler of the proxy that it is behind. */
export interface Wrapper extends ModuleSlot {
  readonly key: string;
  /** The function that the helper was given, and the way to make it anew from another. */
  readonly inner?: unknown;
  readonly remake?: (inner: unknown) => unknown;
  /** Where that function is from, if it is an import. */
  readonly source?: Source;
}

export const moduleRecords = new Map<string, ModuleRecord>();

export function moduleRecord(id: string): ModuleRecord {
  let record = moduleRecords.get(id);
  if (!record) moduleRecords.set(id, (record = { id, sites: [] }));
  return record;
}

/** The files that have loaded as they were written. */
export const skippedFiles = new Set<ModuleRecord>();

export function noteSkip(file: string, skip: Skip): void {
  moduleRecord(file).skip = skip;
  skippedFiles.add(moduleRecord(file));
}

/** The CommonJS files that have started to run and not finished. */
export const runningFiles: string[] = [];

/** Each is called when files may have been edited, and drops what it has kept of them. */
export const forgetObservers = new Set<() => void>();

/** Each is called when a module has finished running. */
export const fileObservers = new Set<(file: string) => void>();
