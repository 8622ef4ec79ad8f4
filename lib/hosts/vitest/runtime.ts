// What classy needs of vitest inside a test's worker. vitest has no public way in for code that it
// does not load itself, and an import of it from here could find another copy. So four of its globals
// are used, here and nowhere else.
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { fromViteId, isDependency, realPath, viteIdOf } from '../../config/paths.js';
import { type Adapter, restartObservers, testsEnded } from '../../runtime/module-host.js';
import { moduleRecords } from '../../runtime/module-records.js';
import { isSandboxed } from '../../runtime/realm.js';
import { absentIdIn } from './absent.js';
import { addMock, type Mocker } from './mocks.js';
import type { Executor } from './vm-pool.js';

interface MockerOfPool extends Mocker {
  readonly executor?: { readonly externalModules?: Executor };
}

interface Worker {
  readonly config: {
    readonly root: string;
    readonly env?: Record<string, string>;
    readonly isolate?: boolean;
    readonly pool: string;
    readonly poolOptions?: Record<string, { readonly isolate?: boolean } | undefined>;
  };
  readonly environment: { viteEnvironment?: string; transformMode?: string; name: string };
}

/** What `vi.doMock` calls. */
const mocker = (): MockerOfPool => Reflect.get(globalThis, '__vitest_mocker__') as MockerOfPool;
const worker = (): Worker => Reflect.get(globalThis, '__vitest_worker__') as Worker;

interface Api {
  readonly vi: { fn(): unknown; resetModules(): void };
  afterAll(hook: () => void): void;
}

/** What `import 'vitest'` gives. */
const api = (): Api => Reflect.get(globalThis, '__vitest_index__') as Api;

export function isInVitest(): boolean {
  return worker() !== undefined;
}

function ask(specifier: string, parent: string, isAbsent?: boolean): string {
  const { config, environment: given } = worker();
  const environment = given.viteEnvironment ?? (given.transformMode === 'web' ? 'client' : 'ssr');
  const { askVite, CHANNEL } = require('./resolver.js') as typeof import('./resolver.js');
  // Not from `process.env`, which a test may have replaced.
  const server = config.env?.[CHANNEL];
  if (!server) return '';
  return askVite({ server, specifier, parent: viteIdOf(parent), environment, isAbsent });
}

/** How each virtual module was named. Its plugin need not resolve the id that it gave. */
const spellings = new Map<string, { readonly specifier: string; readonly parent: string }>();

/** Vite adds these to a URL for its own purposes. */
const isVitesOwn = (parameter: string): boolean => /^(?:import$|[tv]=)/.test(parameter);

function resolveVirtual(specifier: string, parent: string): string | undefined {
  const { root } = worker().config;
  if (isDependency(currentConfig().root, parent)) return undefined;
  const plain = fromViteId(specifier);
  const url = specifier.startsWith('/@id/') ? plain.replace('__x00__', '\0') : undefined;
  const known = [plain, path.join(root, plain)].find(
    (file) => path.isAbsolute(plain) && isFile(file),
  );
  const id = url ?? known ?? fromViteId(ask(plain, parent));
  const parameters = (specifier.split('?')[1] ?? '').split('&');
  const query = parameters.filter((each) => each && !isVitesOwn(each)).join('&');
  // An alias is resolved even where it leads to no file.
  const isPlain = isFile(id) ? !query : viteIdOf(id).startsWith(`${root}/`);
  if (!id || isPlain || absentIdIn(id) !== undefined) return undefined;
  const whole = (isFile(id) ? realPath(id) : id) + (query ? `?${query}` : '');
  if (url === undefined) spellings.set(whole, { specifier, parent });
  return whole;
}

/** Under `vmThreads` and `vmForks`, this loads what the other pools leave to Node. */
function vmExecutor(): Executor | undefined {
  const shown = Reflect.get(globalThis, '__vitest_vm_context__') as
    { externalModulesExecutor: Executor } | undefined;
  // vitest 3 has it on the runner of its mocker.
  return shown?.externalModulesExecutor ?? mocker().executor?.externalModules;
}

let inSandbox: Adapter | undefined;
let hasRunFile = false;

/** With `singleThread` or `singleFork`, vitest 3 isolates files by dropping its modules and mocks. classy's go with those. */
function followIsolation(): void {
  const { isolate, pool, poolOptions } = worker().config;
  if ((poolOptions?.[pool]?.isolate ?? isolate) === false) return;
  for (const observer of restartObservers) observer();
  const { forgetModules } =
    require('../../runtime/forget.js') as typeof import('../../runtime/forget.js');
  // What Node has required stays loaded.
  const ofVitest = [...moduleRecords.values()].filter(
    ({ sites, isCompiled }) => sites.length > 0 && !isCompiled,
  );
  forgetModules(ofVitest.map(({ id }) => id));
}

/** Called before each test file. Several of those can run in one context. */
export function adapterInVitest(): Adapter {
  api().afterAll(() => testsEnded());
  if (hasRunFile && !isSandboxed) followIsolation();
  hasRunFile = true;
  if (!isSandboxed) return adapter;
  const { hookVmPool } = require('./vm-pool.js') as typeof import('./vm-pool.js');
  return (inSandbox ??= hookVmPool(adapter, vmExecutor()));
}

const adapter: Adapter = (node) => ({
  packages: ['vitest', 'vite-node', '@vitest/runner'],
  resolve(specifier, parent, how) {
    // vitest leaves `require`, and all that a dependency imports, to Node.
    if (how === 'require' || isDependency(currentConfig().root, parent))
      return node.resolve(specifier, parent, how);
    const { config } = worker();
    // Vite has already turned the imports of a loaded module into URLs.
    const plain = fromViteId(specifier);
    const known = [plain, path.join(config.root, plain)].find(
      (file) => path.isAbsolute(plain) && isFile(file),
    );
    if (known) return known;
    const id = ask(plain, parent);
    return path.isAbsolute(id) ? fromViteId(id) : node.resolve(id || plain, parent, how);
  },
  resolveVirtual,
  asWritten: (specifier) => absentIdIn(specifier) ?? specifier,
  substitute(id, given) {
    const { root } = worker().config;
    const { specifier, parent } = spellings.get(id) ?? {
      specifier: path.isAbsolute(id) ? viteIdOf(id) : id,
      parent: isFile(id) ? id : path.join(root, 'package.json'),
    };
    if (currentConfig().absent.includes(id) && !isFile(id)) ask(id, parent, true);
    const undoMock = addMock(mocker(), specifier, viteIdOf(parent), given.namespace);
    const undoInNode = node.substitute(id, given);
    return () => {
      undoMock();
      undoInNode();
    };
  },
  addExports: () => () => undefined,
  loadsByItself: ['import'],
  reset(isKept) {
    api().vi.resetModules();
    node.reset(isKept);
  },
  // vitest would not see the copy that Node ran.
  require: () => undefined,
  stubFactoryFor: () => () => api().vi.fn(),
  watchEnd: () => () => undefined,
});
