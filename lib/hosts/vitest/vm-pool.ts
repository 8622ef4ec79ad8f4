// Under `vmThreads` and `vmForks`, vitest runs dependencies by itself, in the test file's context,
// where none of Node's hooks sees them. It has no public hook there, so its executor's fields are used.
import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { fileOf } from '../../config/paths.js';
import { type Adapter, type ModuleHost, startUp } from '../../runtime/module-host.js';
import { type CachedModule, useRequireCache } from '../../runtime/require-cache.js';
import { baseHost } from '../node/install.js';
import { installRequireHook } from '../node/require-hook.js';
import { createTransform } from '../node/transform.js';
import { moduleIdOf } from '../resolve.js';

interface Files {
  readFile(file: string): string;
  readFileAsync?(file: string): Promise<string>;
}

export interface Executor {
  /** Gives the text of ES modules. One of these serves all the test files of a worker. */
  fs?: Files;
  readonly cjs?: {
    readonly Module?: { readonly prototype: object };
    readonly requireCache?: Map<string, CachedModule>;
    createRequire?: (parent: string) => NodeJS.Require;
  };
}

const LATEST = Symbol.for('classy.latestExecutor');

/** Gives `adapter` with what such a pool needs besides. */
export function hookVmPool(adapter: Adapter, executor: Executor = {}): Adapter {
  const { fs: files, cjs = {} } = executor;
  const { Module, requireCache, createRequire } = cjs;
  if (!files || !Module || !requireCache || !createRequire) {
    throw new ClassyError(
      'CLASSY_UNSUPPORTED_RUNTIME',
      "classy cannot reach the modules of this version of vitest's vmThreads and vmForks pools. Use the pool 'threads' or 'forks'.",
    );
  }
  const transform = createTransform({ ...baseHost, rewrote: undefined });
  const rewrite = (text: string, file: string): string =>
    path.extname(file) === '.json' ? text : transform(text, file, 'unknown');
  executor.fs = Object.assign(Object.create(files) as Files, {
    readFile: (file: string) => rewrite(files.readFile(file), file),
    readFileAsync: async (file: string) =>
      rewrite(await (files.readFileAsync?.(file) ?? files.readFile(file)), file),
  });
  installRequireHook(transform, Module.prototype);
  useRequireCache(asObject(requireCache));
  startUp.hooked = true;

  const replaced = new Map<string | undefined, unknown>();
  cjs.createRequire = (parent) =>
    new Proxy(createRequire(parent), {
      apply(require, _, [specifier]: [string]): unknown {
        const id =
          replaced.size > 0 ? moduleIdOf(specifier, fileOf(String(parent)), 'require') : undefined;
        return replaced.has(id) ? replaced.get(id) : require(specifier);
      },
    });

  const token = Symbol();
  Reflect.set(files, LATEST, token);
  const substitute: ModuleHost['substitute'] = (id, { required }) => {
    replaced.set(id, required);
    return () => replaced.delete(id);
  };
  return (node) => ({
    ...adapter({ ...node, substitute }),
    hasEnded: () => Reflect.get(files, LATEST) !== token,
    hasRequired: () => false,
    loadsByItself: ['import', 'require'],
  });
}

/** The `require.cache` that vitest shows to modules ignores a deletion. */
function asObject(modules: Map<string, CachedModule>): Record<string, CachedModule> {
  return new Proxy(
    {},
    {
      get: (_, key: string) => modules.get(key),
      deleteProperty: (_, key: string) => (modules.delete(key), true),
      ownKeys: () => [...modules.keys()],
      getOwnPropertyDescriptor: () => ({ configurable: true, enumerable: true }),
    },
  );
}
