// `importWith` and `requireWith`: one more run of a module, which only the caller gets.
import Module = require('node:module');
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { statedFormatOf } from '../../config/module-format.js';
import { fileOf, fromRoot } from '../../config/paths.js';
import { currentHost } from '../../hosts/current-host.js';
import { prepareImport, type PrivateImport } from '../../hosts/node/private-import.js';
import { IS_ES_MODULE, loadPrivately } from '../../hosts/node/private-module.js';
import { moduleIdOf, resolveModule } from '../../hosts/resolve.js';
import { missingSetUp } from '../../hosts/set-up.js';
import type { Condition } from '../../runtime/module-host.js';
import { copyFinders } from '../../runtime/modules.js';
import { isSandboxed } from '../../runtime/realm.js';
import { checkAllTaken, checkFit } from '../diagnostics/copy-checks.js';
import { callingFile } from '../dispatch/callers.js';
import { unrouted } from '../model/members.js';
import { replacementOf } from '../model/replacement.js';
import type { CopyOptions } from '../model/types.js';
import {
  gives,
  importedFrom,
  namesIn,
  namesInDefaultOf,
  namespaceOf,
  requiredFrom,
} from '../stand-ins/copy-exports.js';
import { importedValue } from '../stand-ins/replaced-imports.js';
import { noModuleError } from '../targets/absent-modules.js';
import { type CopyKey, keysFor } from '../targets/copy-keys.js';
import {
  exportListOf,
  exportNamesOf,
  hasText,
  importCallsIn,
  importListOf,
} from '../targets/module-text.js';
import { RealModule } from '../targets/real-module.js';

interface Replaced extends CopyKey {
  readonly given: unknown;
}

export function requireCopy(specifier: string, given: object, options: CopyOptions): unknown {
  const copy = unrouted(() => new PrivateCopy(specifier, 'require', given, options));
  const exports = copy.runAsCommonJs();
  if (exports !== IS_ES_MODULE) return exports;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `requireWith: '${specifier}' is an ES module. Use await importWith() with the same arguments.`,
  );
}

export async function importCopy(
  specifier: string,
  given: object,
  options: CopyOptions,
): Promise<object> {
  const copy = unrouted(() => new PrivateCopy(specifier, 'import', given, options));
  // Elsewhere only the compilers and Node can tell what the file is.
  const exports = statedFormatOf(copy.file) === 'module' ? IS_ES_MODULE : copy.runAsCommonJs();
  return exports === IS_ES_MODULE ? await copy.runAsEsModule() : namespaceOf(exports);
}

class PrivateCopy {
  readonly file: string;
  readonly #caller = callingFile();
  readonly #replaced: readonly Replaced[];
  readonly #isPartial: boolean;
  /** Each `require` of one module gives the same object. */
  readonly #required = new Map<Replaced, unknown>();
  readonly #imported = new Set<Replaced>();

  constructor(spelled: string, how: Condition, given: object, { partial }: CopyOptions) {
    if (isSandboxed || currentHost().loadsByItself.includes(how)) throw refusalOfRunner(how);
    const file = resolveModule(fileOf(spelled), this.#caller, how);
    if (!file) throw noModuleError(spelled, this.#caller, 'Only a file can be copied.');
    this.file = file;
    this.#isPartial = partial ?? false;
    this.#replaced = keysFor(file, Object.keys(given)).map((key) => ({
      ...key,
      given: Reflect.get(given, key.key) as unknown,
    }));
  }

  runAsCommonJs(): unknown {
    const { file } = this;
    const { calls, isEsModule } = importListOf(file);
    let hasStarted = false;
    // A later run of the file is the shared one, which a cycle has led to.
    const stopFinding = this.#markRun(() => {
      const isFirst = !hasStarted;
      hasStarted = true;
      return isFirst;
    });
    try {
      const exports = loadPrivately({
        file,
        caller: this.#caller,
        isWrittenAsEsModule: isEsModule,
        hasImportCalls: calls.length > 0,
        importCallsIn: (text) => unrouted(() => importCallsIn(text, file)),
        require: (specifier, loadReal, own): unknown =>
          this.#idOf(specifier, 'require') === file
            ? own.exports
            : this.#require(specifier, loadReal),
        import: async (specifier, loadReal) => {
          const replaced = this.#find(fileOf(String(specifier)), 'import');
          if (!replaced) return loadReal();
          const own = unrouted(() => this.#importOf(replaced));
          const real = own.rest === undefined ? undefined : await loadReal();
          return { ...real, ...own.exportsOf(real) };
        },
      });
      if (exports !== IS_ES_MODULE) checkAllTaken(this.file, this.#untaken());
      return exports;
    } finally {
      stopFinding();
    }
  }

  async runAsEsModule(): Promise<object> {
    const missing = missingSetUp();
    if (missing)
      throw new ClassyError('CLASSY_NOT_INTERCEPTED', `Cannot copy an ES module: ${missing}.`);
    const prepared = unrouted(() =>
      prepareImport(this.file, [
        ...this.#replaced.map((each) => this.#importOf(each)),
        ...this.#ownCreateRequire(),
      ]),
    );
    const stopFinding = this.#markRun(() => prepared.isOnStack());
    try {
      const namespace = await prepared.load();
      checkAllTaken(this.file, this.#untaken());
      return namespace;
    } finally {
      stopFinding();
    }
  }

  /** Tells the runtime which run of the file is this copy. Returns the undo. */
  #markRun(isStarting: () => boolean): () => void {
    const ids = new Set(this.#replaced.flatMap((each) => each.ids));
    const find = (file: string): Set<string> | undefined =>
      file === this.file && isStarting() ? ids : undefined;
    copyFinders.add(find);
    return () => copyFinders.delete(find);
  }

  #idOf(specifier: unknown, how: Condition): string | undefined {
    if (typeof specifier !== 'string') return undefined;
    return unrouted(() => moduleIdOf(specifier, this.file, how));
  }

  #find(specifier: string, how: Condition): Replaced | undefined {
    const spelled = this.#replaced.find(({ key }) => key === specifier);
    const id = spelled ? undefined : this.#idOf(specifier, how);
    return spelled ?? this.#replaced.find(({ ids }) => id !== undefined && ids.includes(id));
  }

  #require(specifier: string, loadReal: () => unknown): unknown {
    const replaced = this.#find(specifier, 'require');
    if (!replaced) return loadReal();
    if (!this.#required.has(replaced)) {
      const isPartial = this.#isPartial && replaced.ids.length > 0;
      const loaded = isPartial ? loadReal() : undefined;
      if (isPartial) checkFit(this.file, replaced, loaded);
      const real = isPartial ? restOf(replaced, 'require', loaded) : undefined;
      this.#required.set(
        replaced,
        unrouted(() => requiredFrom(replaced.given, real)),
      );
    }
    return this.#required.get(replaced);
  }

  #untaken(): Replaced[] {
    return this.#replaced.filter((each) => !this.#required.has(each) && !this.#imported.has(each));
  }

  #importOf(replaced: Replaced): PrivateImport {
    const { key, ids, imports, given } = replaced;
    const [id] = ids;
    const isPartial = this.#isPartial && id !== undefined;
    // An import of JSON needs attributes, and has the default export only.
    const data = isPartial && id.endsWith('.json') ? Module.createRequire(this.file) : undefined;
    const rest = isPartial && !data ? id : undefined;
    const written = imports.length > 0 ? imports.flatMap((each) => each.names) : ['*'];
    // The other exports come straight from the real module, unless `replaceModule` has a say in them.
    const isRestReplaced = rest !== undefined && replacementOf(rest) !== undefined;
    const isCode = id !== undefined && !id.endsWith('.json') && hasText(id);
    const { isEsModule = false, constants = {} } = isCode ? exportListOf(id) : {};
    // CommonJS can export itself under a name, as ioredis does with `Redis`.
    const mayBeItself = !isEsModule && namesIn(given).includes('default');
    const isWanted = (name: string): boolean =>
      name !== '*' &&
      (rest === undefined ||
        isRestReplaced ||
        mayBeItself ||
        name === 'default' ||
        gives(given, name));
    const hasDefault =
      written.includes('*') && (!isEsModule || exportNamesOf(id as string).includes('default'));
    const names = [
      ...new Set([
        ...namesIn(given),
        ...written.filter(isWanted),
        ...(isEsModule ? [] : namesInDefaultOf(given)),
        ...(isRestReplaced ? new RealModule(ids, false).names().filter(isWanted) : []),
        ...(hasDefault ? ['default'] : []),
      ]),
    ];
    return {
      ways: [key, ...ids, ...imports.map(({ specifier }) => specifier)],
      names,
      rest,
      exportsOf: (namespace) => {
        this.#imported.add(replaced);
        const loaded = data ? { default: data(id as string) as unknown } : namespace;
        if (loaded) checkFit(this.file, replaced, loaded);
        const real = loaded && (restOf(replaced, 'import', loaded) as object);
        const read = (): object =>
          importedFrom(given, names, `'${key}'`, { real, isEsModule, constants });
        return real === loaded ? unrouted(read) : read();
      },
    };
  }

  /**
   * An ES module gets its `require` from `createRequire`, so the copy gets a `createRequire` that knows the
   * replacements.
   */
  #ownCreateRequire(): PrivateImport[] {
    const { imports, isOpen } = importListOf(this.file);
    const required = this.#replaced.find((each) =>
      each.imports.some(({ how }) => how === 'require'),
    );
    if (!required && !isOpen) return [];
    const ofModule = imports.filter(({ specifier }) => /^(?:node:)?module$/.test(specifier));
    if (ofModule.length === 0 && required) {
      throw new ClassyError(
        'CLASSY_NOT_INTERCEPTED',
        `Cannot replace '${required.key}': ${fromRoot(currentConfig().root, this.file)} requires it, and does not import createRequire from node:module. Use replaceModule.`,
      );
    }
    if (this.#find('node:module', 'import')) return [];
    const createRequire = (from: string | URL): NodeJS.Require =>
      new Proxy(Module.createRequire(from), {
        apply: (real, _, [specifier]: [string]): unknown =>
          fileOf(String(from)) === this.file
            ? this.#require(specifier, () => real(specifier))
            : real(specifier),
      });
    const names = ['createRequire', 'default'];
    const exportsOf = (real?: object): object =>
      importedFrom({ createRequire }, names, "'node:module'", { real });
    return [{ ways: ['node:module'], names, rest: 'node:module', exportsOf }];
  }
}

/** The real module as the project's files get it, which `replaceModule` may have changed. */
function restOf({ ids }: Replaced, how: Condition, loaded: unknown): unknown {
  const id = ids.find((each) => replacementOf(each));
  return importedValue(id, [], how === 'require' ? how : undefined, () => loaded);
}

function refusalOfRunner(how: Condition): ClassyError {
  return new ClassyError(
    'CLASSY_UNSUPPORTED_RUNTIME',
    `${how}With cannot make a private copy here, since the runner loads modules by itself, as jest and vitest do. ` +
      `Call resetModules(), then replaceModule(specifier, replacement, { load: false }), and then ${how}() the module. ` +
      'Those runners keep each test file apart, so the reset reaches no other.',
  );
}
