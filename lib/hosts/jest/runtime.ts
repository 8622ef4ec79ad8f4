// What each file that classy/jest rewrites loads first, inside jest's sandbox.
import url = require('node:url');
import type { ModuleHost } from '../../runtime/module-host.js';

declare const jest: {
  deepUnmock(name: string): void;
  doMock(file: string, factory: () => unknown): void;
  dontMock(file: string): void;
  isEnvironmentTornDown?(): boolean;
  requireActual(file: string): unknown;
  unstable_mockModule(file: string, factory: () => unknown): void;
  unstable_unmockModule?(file: string): void;
};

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
  replace(file, exports, required) {
    jest.doMock(file, () => required);
    jest.unstable_mockModule(file, () => exports);
    return () => {
      jest.dontMock(file);
      jest.unstable_unmockModule?.(file);
    };
  },
  hasEnded: () => jest.isEnvironmentTornDown?.() ?? false,
  load: (specifier, root) => {
    const file = required(specifier, `${root}/package.json`);
    try {
      return file && jest.requireActual(file);
    } catch (error) {
      // An ES module is known from what the project imports of it.
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ERR_REQUIRE_ESM' || code === 'ERR_REQUIRE_ASYNC_MODULE') return undefined;
      throw error;
    }
  },
};

// Under `automock`, jest would give a mock.
if (typeof jest === 'object') jest.deepUnmock('../../runtime/shared-core.js');
(require('../../runtime/shared-core.js') as typeof import('../../runtime/shared-core.js'))
  .sharedCore()
  .adapted(
    'jest',
    typeof jest === 'object'
      ? host
      : { ...host, replace: undefined, hasEnded: undefined, load: undefined },
  );
