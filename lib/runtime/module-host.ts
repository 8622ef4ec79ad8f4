export type Condition = 'import' | 'require';

/** A runner that loads modules by itself, in place of Node. Only its folder under `hosts/` knows which it is. */
export interface ModuleHost {
  /** The file that `parent` gets for a specifier. `inNode` asks Node, for what the runner leaves to it. */
  resolve?(
    specifier: string,
    parent: string,
    how: Condition,
    inNode: (specifier: string, how: Condition) => string | undefined,
  ): string | undefined;
  /** The id of a module that is not on disk, from what the runner has made of an import of it. */
  asWritten?(specifier: string): string | undefined;
  /** Has the runner give `exports` for a module, until the step that it returns is taken. */
  replace?(id: string, exports: object, required: unknown): () => void;
  /** Has the project's files run afresh, and keeps the dependencies. */
  reset?(isKept: (file: string) => boolean): void;
  /** Makes one of the runner's own stubs. */
  stub?(this: void): unknown;
  /** Whether the test file is over. */
  hasEnded?(): boolean;
  /** Loads a dependency that the runner shows to no transformer. */
  load?(specifier: string, root: string): unknown;
  /** Why a file may have no guards although classy did not leave it out. `name` is that of its package. */
  unseenCause?(name?: string): string;
  /** The CommonJS files that it has run, whether or not it showed them to classy. */
  loadedFiles?(): string[];
  /** The packages that make up the runner, whose calls of built-ins no double is to get. */
  readonly packages?: readonly string[];
  /** The one among them that loads modules. */
  readonly loader?: string;
}
