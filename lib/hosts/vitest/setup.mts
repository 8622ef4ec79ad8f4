// vitest runs this before each test file. `require` keeps classy out of vitest's own module graph.
import { createRequire } from 'node:module';

const { sharedCore } = createRequire(import.meta.url)(
  '../../runtime/shared-core.js',
) as typeof import('../../runtime/shared-core.js');

sharedCore().init();
sharedCore().adaptVitest();
