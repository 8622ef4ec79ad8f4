// Facts about a module that is being replaced. They come from its values if it has run, and otherwise from
// its text.
import Module = require('node:module');
import { formatOf } from '../../config/module-format.js';
import { currentHost } from '../../hosts/current-host.js';
import { isInstance } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { revealModule } from './dependencies.js';
import { traceExport } from './exports.js';
import { exportListOf, exportNamesOf, hasText } from './module-text.js';
import { commonJsExportsOf } from './required.js';
import { exportsOf, isLoaded, memberOf, valuesAt } from './values.js';

export class RealModule {
  /** The `ids` that are files with a text. */
  readonly files: readonly string[];
  #written: string[] | undefined;
  #mayLoad: boolean;

  /** `ids` has one entry for each module format. */
  constructor(
    readonly ids: readonly string[],
    mayLoad: boolean,
  ) {
    this.files = ids.filter(hasText);
    this.#mayLoad = mayLoad;
  }

  isLoaded(): boolean {
    return this.ids.some((id) => Module.isBuiltin(id)) || this.files.some(isLoaded);
  }

  isExports(value: unknown): boolean {
    return this.ids.some((id) => commonJsExportsOf(id).includes(realOf(value) as object));
  }

  /** Returns the export of `module.exports = function` or `module.exports = new Client()`. */
  wholeExport(): object | undefined {
    const isWhole = (exports: object): boolean =>
      typeof exports === 'function' || (isInstance(exports) && !this.ids.some(Module.isBuiltin));
    return this.ids
      .flatMap(commonJsExportsOf)
      .findLast((each) => isWhole(each) && !('__esModule' in each));
  }

  /** False where that cannot be known without running the module. */
  lacksDefaultFunction(): boolean {
    const isNamedWhole = (file: string): boolean =>
      exportListOf(file).isEsModule && exportListOf(file).isWhole;
    if (this.files.some(isNamedWhole)) return false;
    if (!this.isLoaded())
      return this.files.some((file) => exportListOf(file).isEsModule) && !this.hasExport('default');
    const value = this.valueOf('default');
    return value === undefined ? !this.hasExport('default') : typeof value !== 'function';
  }

  hasExport(name: string): boolean {
    return this.#objects().some((each) => name in each) || this.#writtenNames().includes(name);
  }

  names(): string[] {
    return [
      ...new Set([
        ...this.#objects().flatMap((each) => Object.keys(each)),
        ...this.#writtenNames(),
      ]),
    ];
  }

  /** Gives nothing for a module that has not run, and cannot be required. */
  valueOf(name: string): unknown {
    if (name === 'then' || name === '__esModule') return undefined;
    this.#load();
    const held = this.#objects()
      .map((each) => memberOf(each, name))
      .findLast((value) => value !== undefined);
    if (held !== undefined) return held;
    if (name === 'default' && this.wholeExport()) return this.wholeExport();
    return this.isLoaded()
      ? traceExport(this.files, name).probes.flatMap(valuesAt).at(-1)
      : undefined;
  }

  /** Runs CommonJS that nothing has required yet. */
  #load(): void {
    const [file] = this.files;
    if (!this.#mayLoad || !file || this.isLoaded()) return;
    this.#mayLoad = false;
    revealModule(file, [file]);
    const isCommonJs =
      formatOf(file) === 'commonjs' && !(exportListOf(file).isEsModule && file.endsWith('.js'));
    if (isCommonJs) currentHost().require(file);
  }

  #objects(): object[] {
    return this.ids.flatMap((id) =>
      Module.isBuiltin(id) ? commonJsExportsOf(id) : (exportsOf(id) as object[]),
    );
  }

  #writtenNames(): string[] {
    return (this.#written ??= this.files.flatMap((file) => exportNamesOf(file)));
  }
}
