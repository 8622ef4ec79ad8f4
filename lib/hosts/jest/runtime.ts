// How classy asks jest about modules and mocks, from inside a test file's sandbox.
import { fileOf, urlOf } from '../../config/paths.js';
import { type Adapter, testsEnded } from '../../runtime/module-host.js';
import { moduleObservers } from '../../runtime/modules.js';
import { MockRecord, sparingFiles } from './tables.js';

interface Jest {
  doMock(id: string, factory: () => unknown, options: object): void;
  fn(): unknown;
  isEnvironmentTornDown?(): boolean;
  requireActual(file: string): unknown;
  requireMock(id: string): unknown;
  resetModules(): void;
  unstable_mockModule(id: string, factory: () => unknown, options: object): void;
}

interface Globals {
  readonly jest: Jest;
  readonly expect: { getState(): { testPath?: string } };
  afterAll(this: void, hook: () => void): void;
}

/** What jest has given to classy's own entries. */
export interface MeansOfJest {
  require: NodeJS.Require;
  /** Present once an ES module has loaded. Since jest 30, its `resolve` takes any parent. */
  meta?: { resolve?(specifier: string, parent: string): string };
}

const means = {} as MeansOfJest;
let runner: Jest;

/** `require` comes with the first call. */
export function adapterInJest(given: Partial<MeansOfJest>): Adapter {
  if (!means.require) moduleObservers.add(({ site, hasRun }) => hasRun && addLastHook(site.file));
  Object.assign(means, given);
  runner = globals().jest;
  return adapter;
}

/** jest answers for this name by itself, also with `injectGlobals: false`. */
function globals(): Globals {
  return means.require('@jest/globals') as Globals;
}

function leftOutCause(name?: string): string {
  if (name === undefined)
    return 'jest did not pass its file to classy/jest. Check that the file matches the pattern under `transform`, and that `transformIgnorePatterns`, which covers node_modules by default, lets it through';
  const pattern = `/node_modules/(?!(.*/node_modules/)?${name}/)`;
  return `jest transforms nothing in node_modules by default, and so did not pass ${name} to classy/jest. Add this to the jest config: transformIgnorePatterns: [${JSON.stringify(pattern)}]. The pattern under \`transform\` has to match its files too`;
}

/** In the sandbox, `createRequire` gives jest's own resolver, with its `moduleNameMapper`. */
function required(specifier: string, parent: string): string | undefined {
  try {
    const { createRequire } = runner.requireActual('node:module') as typeof import('node:module');
    return createRequire(parent).resolve(specifier);
  } catch {
    return undefined;
  }
}

function imported(specifier: string, parent: string): string | undefined {
  try {
    const href = means.meta?.resolve?.(specifier, urlOf(parent));
    return href && fileOf(href);
  } catch {
    return undefined;
  }
}

/** jest shows classy no dependency as it loads, so one that is named has to be loaded now. */
function reveal(specifier: string, root: string): unknown {
  const file = required(specifier, `${root}/package.json`);
  try {
    return file && runner.requireActual(file);
  } catch (error) {
    // An ES module is known from what the project imports of it.
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ERR_REQUIRE_ESM' || code === 'ERR_REQUIRE_ASYNC_MODULE') return undefined;
    throw error;
  }
}

let isHookAdded = false;

/** This module can load before jest has its hooks, and none can be added once the tests have started. */
function addLastHook(file: string): void {
  if (isHookAdded) return;
  const { afterAll, expect } = globals() as Partial<Globals>;
  if (!afterAll || expect?.getState().testPath !== file) return;
  isHookAdded = true;
  afterAll(() => testsEnded());
}

const adapter: Adapter = (node) => ({
  packages: ['jest-runtime', 'jest-runner', 'jest-circus', '@jest/globals'],
  loader: 'jest-runtime',
  leftOutCause,
  loadedFiles: () =>
    Object.keys(means.require.cache).filter((file) => means.require.cache[file]?.loaded),
  resolve(specifier, parent, how) {
    // Without `--experimental-vm-modules`, each import is compiled to `require`.
    if (how === 'require' || !('SourceTextModule' in process.getBuiltinModule('node:vm')))
      return required(specifier, parent);
    if (means.meta?.resolve) return imported(specifier, parent);
    // Until then jest cannot be asked under the conditions of an import. A mapping holds for both.
    const file = required(specifier, parent);
    const isMapped = file !== undefined && file !== node.resolve(specifier, parent, 'require');
    return isMapped ? file : (node.resolve(specifier, parent, 'import') ?? file);
  },
  substitute(id, { namespace, required }) {
    const options = { virtual: !process.getBuiltinModule('node:fs').existsSync(id) };
    const forRequire = new MockRecord(required);
    forRequire.register((factory) => runner.doMock(id, factory, options));
    forRequire.displace(() => runner.requireMock(id));
    const forImport = new MockRecord(namespace);
    forImport.register((factory) => runner.unstable_mockModule(id, factory, options));
    return () => {
      forRequire.restore();
      forImport.restore();
    };
  },
  reset: (isKept) => sparingFiles(isKept, () => runner.resetModules()),
  addExports: () => () => undefined,
  stubFactoryFor: () => () => runner.fn(),
  watchEnd: () => () => undefined,
  hasEnded: () => runner.isEnvironmentTornDown?.() ?? false,
  require: () => undefined,
  reveal,
  loadsByItself: ['import', 'require'],
  renewsDependencies: true,
});
