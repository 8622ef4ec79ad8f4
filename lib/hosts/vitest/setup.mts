// vitest runs this before each test file. `require` keeps classy out of vitest's own module graph.
import { createRequire } from 'node:module';

const { sharedCore } = createRequire(import.meta.url)(
  '../../runtime/shared-core.js',
) as typeof import('../../runtime/shared-core.js');

sharedCore().init();

interface Mocker {
  queueMock(id: string, importer: string, factory: () => object): void;
  queueUnmock(id: string, importer: string): void;
}

// What `vi.doMock` calls. An import of vitest from here could find another copy of it.
const mocker = (): Mocker => Reflect.get(globalThis, '__vitest_mocker__') as Mocker;

sharedCore().adapted('vitest', {
  replace(file, exports) {
    mocker().queueMock(file, file, () => exports);
    return () => mocker().queueUnmock(file, file);
  },
});
