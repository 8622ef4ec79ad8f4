// What each file that classy/jest rewrites loads first, inside jest's sandbox.
import url = require('node:url');
import type { ModuleHost } from '../../runtime/module-host.js';

interface Jest {
  deepUnmock(name: string): void;
  doMock(id: string, factory: () => unknown, options: object): void;
  dontMock(id: string): void;
  fn(): unknown;
  isEnvironmentTornDown?(): boolean;
  requireActual(file: string): unknown;
  resetModules(): void;
  unstable_mockModule(id: string, factory: () => unknown, options: object): void;
  unstable_unmockModule?(id: string): void;
}

// jest answers for this name by itself, also with `injectGlobals: false`.
const { jest: runner } = require('@jest/globals') as { jest: Jest };

/**
 * jest can only forget all of its modules, and keeps them in maps that it does not show. So while it
 * clears those, `clear` spares some entries. A test fails if jest stops keeping them by their paths.
 */
function sparingDependencies(isKept: (file: string) => boolean, reset: () => void): void {
  const vm = process.getBuiltinModule('node:vm');
  const maps = vm.runInThisContext('Map.prototype') as Map<unknown, unknown>;
  const clear = Reflect.get(maps, 'clear');
  maps.clear = function (this: Map<unknown, unknown>): void {
    for (const key of this.keys()) if (typeof key !== 'string' || !isKept(key)) this.delete(key);
  };
  try {
    reset();
  } finally {
    maps.clear = clear;
  }
}

const unseenCause =
  'jest did not pass its file to classy/jest. Check that the file matches the pattern under `transform`, and that `transformIgnorePatterns`, which covers node_modules by default, lets it through';

/** In the sandbox, `createRequire` gives jest's own resolver, with its `moduleNameMapper`. */
function required(specifier: string, parent: string): string | undefined {
  try {
    const { createRequire } = require('node:module') as typeof import('node:module');
    return createRequire(parent).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** Filled in once an ES module has loaded. Since jest 30, its `resolve` takes any parent. */
export const imports: { meta?: { resolve?(specifier: string, parent: string): string } } = {};

function imported(specifier: string, parent: string): string | undefined {
  try {
    const href = imports.meta?.resolve?.(specifier, url.pathToFileURL(parent).href);
    return href && url.fileURLToPath(href);
  } catch {
    return undefined;
  }
}

const host: ModuleHost = {
  packages: ['jest-runtime', 'jest-runner', 'jest-circus', '@jest/globals'],
  loader: 'jest-runtime',
  unseenCause,
  resolve(specifier, parent, how, inNode) {
    // Without `--experimental-vm-modules`, each import is compiled to `require`.
    if (how === 'require' || !('SourceTextModule' in process.getBuiltinModule('node:vm')))
      return required(specifier, parent);
    if (imports.meta?.resolve) return imported(specifier, parent);
    // Until then jest cannot be asked under the conditions of an import. A mapping holds for both.
    const file = required(specifier, parent);
    const isMapped = file !== undefined && file !== inNode(specifier, 'require');
    return isMapped ? file : (inNode(specifier, 'import') ?? file);
  },
  replace(id, exports, required) {
    const options = { virtual: !process.getBuiltinModule('node:fs').existsSync(id) };
    runner.doMock(id, () => required, options);
    runner.unstable_mockModule(id, () => exports, options);
    return () => {
      runner.dontMock(id);
      runner.unstable_unmockModule?.(id);
    };
  },
  reset: (isKept) => sparingDependencies(isKept, () => runner.resetModules()),
  stub: () => runner.fn(),
  hasEnded: () => runner.isEnvironmentTornDown?.() ?? false,
  load: (specifier, root) => {
    const file = required(specifier, `${root}/package.json`);
    try {
      return file && runner.requireActual(file);
    } catch (error) {
      // An ES module is known from what the project imports of it.
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ERR_REQUIRE_ESM' || code === 'ERR_REQUIRE_ASYNC_MODULE') return undefined;
      throw error;
    }
  },
};

// Under `automock`, jest would give a mock.
runner.deepUnmock('../../runtime/shared-core.js');
(require('../../runtime/shared-core.js') as typeof import('../../runtime/shared-core.js'))
  .sharedCore()
  .adapted('jest', host);
