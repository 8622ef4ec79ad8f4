import type { ClassyError } from '../common/errors.js';

export type Condition = 'import' | 'require';

/** The value that importers get in place of a module. */
export interface Substitute {
  readonly namespace: object;
  readonly required: object;
  /** Whether a file's `require` of a specifier means the module. */
  isMeantBy(specifier: string, parent: string): boolean;
}

/** Where the imports of one private copy of an ES module lead. Plain data, for the loader thread. */
export interface CopyRoutes {
  /** The value of the parameter in the copy's URL. */
  readonly copy: string;
  readonly file: string;
  /** The text of the module to import in place of each specifier or id. */
  readonly sources: ReadonlyMap<string, string>;
}

/**
 * The loader of modules: Node, or a runner that loads modules by itself. Only `hosts/` knows which
 * loader is in use.
 */
export interface ModuleHost {
  /** The file that `parent` gets for a specifier. */
  resolve(specifier: string, parent: string, how: Condition): string | undefined;
  /** The id of a module that is not simply a file: a plugin's virtual module, or `icon.svg?raw`. */
  resolveVirtual(specifier: string, parent: string): string | undefined;
  /** Recovers the specifier as written, from the host's own form of an import of a module that is not on disk. */
  asWritten(specifier: string): string;
  /** Gives importers a substitute for a module. Returns the undo. */
  substitute(id: string, substitute: Substitute): () => void;
  /** Lets an import of `names` link although the module lacks those names. Returns the undo. */
  addExports(id: string, names: readonly string[], hasDefault: boolean): () => void;
  /** Has the project's files run afresh, and keeps the dependencies. */
  reset(isKept: (file: string) => boolean): void;
  /** Runs a CommonJS file that nothing has required yet. */
  require(file: string): void;
  /** Loads a module that would otherwise load unseen, and gives its exports. */
  reveal(specifier: string, root: string): unknown;
  /** The ways of loading a module that the host does not leave to Node. */
  readonly loadsByItself: readonly Condition[];
  /** Whether a test can have dependencies run again, so that any module may bring new copies of them. */
  readonly renewsDependencies: boolean;
  /** Gives the function that makes a stub for a test in `file`. */
  stubFactoryFor(file: string): () => unknown;
  /** Makes sure that `testsEnded` is called, and that an error from it fails the run. Returns the undo. */
  watchEnd(): () => void;
  /** Whether the test file is over. */
  hasEnded(): boolean;
  /** Why a file has no guards although classy did not leave it out, where the host leaves files out itself. */
  leftOutCause(packageName?: string): string | undefined;
  /** The CommonJS files that the host has run and may have left out. */
  loadedFiles(): string[];
  /** Whether a file has been required from the place where the hook should have seen it. */
  hasRequired(file: string): boolean;
  /** The packages that make up the runner. No double gets their calls of built-ins. */
  readonly packages: readonly string[];
  /** The runner's package that loads modules. */
  readonly loader?: string;
}

/** Says what a runner does in another way than Node. */
export type Adapter = (node: ModuleHost) => Partial<ModuleHost>;

/** How classy was started. */
export const startUp = {
  hooked: false,
  /** Whether `classy/register` installed the hooks, and not a call to `init`. */
  registered: false,
  /** The function that another tool has put in the place of the require hook. */
  replacedCompile: (): unknown => undefined,
  /** Has the resolve hook follow what a private copy imports. */
  routeCopy: (() => undefined) as (routes: CopyRoutes) => void,
  /** Brings in what the loader thread has reported. */
  collect: (): void => undefined,
  /** Set where a runner loads modules by itself. */
  adapter: undefined as Adapter | undefined,
};

/** A scope that its owner enters as often as needed, and ends. */
export interface ScopeHandle {
  run<Result>(fn: () => Result): Result;
  end(hasFailed?: boolean): void;
}

/** What the doubles offer to a runner's host, for each test. The last two are about the current scope. */
export interface TestSupport {
  startScope(): ScopeHandle;
  /** Ends the doubles that are in no scope, with warnings for their reports. */
  clearAll(): void;
  hasDoubles(): boolean;
  /** Makes `clear()` pass its report to `onReport` in place of throwing. Returns the undo. */
  takeReports(onReport: (report: ClassyError) => void): () => void;
}

/**
 * Called when the tests are over. Under jest and vitest that is after each file, and elsewhere after
 * all tests.
 */
export const endObservers = new Set<() => void>();

/** Each is called when a runner starts an isolated test file in a process that has run another. */
export const restartObservers = new Set<() => void>();

export function testsEnded(): void {
  // Observers run in reverse order. The review can throw, and so runs after the others have done their work.
  for (const observer of [...endObservers].reverse()) observer();
}

/** Turns a dependency's exports into the exports that the project sees, with the swapped functions in place. */
export const exportsFilter = { apply: (exports: object): object => exports };
