// The one table of modules. The hosts and rewritten code fill it in, and doubles read it.
import type { ImportSource } from '../rewrite/import-sources.js';
import type { ModuleFacts } from '../rewrite/plan-module.js';

/** The facts about one module id. An id is a file, a built-in, or the name of a module that is not on disk. */
export interface ModuleRecord {
  readonly id: string;
  /** A module of the project has one site for each text that it has run as. */
  readonly sites: ModuleSite[];
  /** The ordinal of the module's latest run. `resetModules()` removes it. */
  currentRun?: number;
  skip?: Skip;
  /** The module's key in `require.cache`, which can be a path through a link. */
  cacheKey?: string;
  /** Whether the require hook has compiled it. */
  isCompiled?: true;
  /** The `module` object or some of the module's variables, where `require.cache` has nothing. */
  shown?: object;
  /** Each `module.exports` that the project has got, from a host that can run a dependency again. */
  copies?: WeakRef<object>[];
  /** The namespace that `import()` returned while a double was registered. */
  namespace?: object;
  /** The exports that stand in for the module, so that the module need not run. */
  standIn?: Record<string, unknown>;
  /**
   * The data that any double has put among the stand-in's exports. An importer that holds such data is
   * no sign that the real module ran.
   */
  standInData?: Set<unknown>;
  /** The stand-in as an `import` sees it, for as long as Node's loader must serve the stand-in. */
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
  /**
   * Works as a class's gate does: the gate's prototype says whether the guards of the module's
   * functions are on.
   */
  readonly gate: object;
  /** The module's private copies, then its first runs and its latest runs. Only `latest` is kept alive. */
  runs: WeakRef<ModuleSlot>[];
  latest?: ModuleSlot;
  /** Whether a double has switched the module's guards on. */
  isOn: boolean;
  /** Set once a file watcher has restarted the tests, so that this site is out of date. */
  isForgotten?: true;
  /** The uses that have been reached, once for each module whose load did so. */
  readonly reached: Map<string, Use>;
  readonly calls: Map<string, NotedCall>;
  callsLeft: number;
}

/** The load during which something happened, if there was one. */
export interface LoadContext {
  /** The innermost module of the project that was loading, and the ordinal of that run. */
  readonly loader?: ModuleSite;
  readonly run?: number;
  /** The last use that the loader's own code had reached by then. */
  readonly cause?: Use;
}

export interface Use extends LoadContext {
  readonly site: ModuleSite;
  /** The position of the use among the site's `uses`, from 1 on. */
  readonly number: number;
  readonly specifier?: string;
  /** When the use was last noted. */
  readonly time: number;
  /** Whether the use has ever got the real value. */
  gotReal?: true;
}

/** A function or a method has run. */
export interface NotedCall extends LoadContext {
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
  /** The position of this run among the runs of all modules. */
  readonly ordinal: number;
  /** For a private copy: the ids of the modules that it was given replacements for. */
  ownReplacements?: ReadonlySet<string>;
  lastUse?: Use;
  /** The specifier of the module's latest `import()` whose specifier is computed. */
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
  /** The function that the helper was given, and the way to make the helper's result anew from a double. */
  readonly inner?: unknown;
  readonly remake?: (inner: unknown) => unknown;
  /** Where that function is from, if it is an import. */
  readonly source?: ImportSource;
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

/** Called when files may have been edited. Each observer drops what it has kept from files. */
export const forgetObservers = new Set<() => void>();

/** Each is called when a module has finished running. */
export const fileObservers = new Set<(file: string) => void>();
