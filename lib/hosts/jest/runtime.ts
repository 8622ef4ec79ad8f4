// What each file that classy/jest rewrites loads first, inside jest's sandbox.
import type { RunnerRegistry } from '../../runtime/load-log.js';

declare const jest: {
  deepUnmock(name: string): void;
  doMock(file: string, factory: () => unknown): void;
  dontMock(file: string): void;
  isEnvironmentTornDown?(): boolean;
  requireActual(file: string): unknown;
  unstable_mockModule(file: string, factory: () => unknown): void;
  unstable_unmockModule?(file: string): void;
};

const registry: RunnerRegistry = {
  replace(file, exports, required) {
    jest.doMock(file, () => required);
    jest.unstable_mockModule(file, () => exports);
    return () => {
      jest.dontMock(file);
      jest.unstable_unmockModule?.(file);
    };
  },
  hasEnded: () => jest.isEnvironmentTornDown?.() ?? false,
  load: (specifier, root) => jest.requireActual(require.resolve(specifier, { paths: [root] })),
};

// Under `automock`, jest would give a mock.
if (typeof jest === 'object') jest.deepUnmock('../../runtime/shared-core.js');
(require('../../runtime/shared-core.js') as typeof import('../../runtime/shared-core.js'))
  .sharedCore()
  .adapted('jest', typeof jest === 'object' ? registry : undefined);
