// vitest runs this before each test file. `require` keeps classy out of vitest's own module graph.
// Vite applies the project's aliases to a specifier that is written out.
const specifier = 'node:module';
const { createRequire } = (await import(
  /* @vite-ignore */ specifier
)) as typeof import('node:module');
const { sharedCore } = createRequire(import.meta.url)(
  '../../runtime/shared-core.js',
) as typeof import('../../runtime/shared-core.js');

sharedCore().init();
sharedCore().adaptVitest();
