// What classy needs of vitest inside a test's worker. vitest has no public way in for code that it
// does not load itself, and an import of it from here could find another copy. So four of its globals
// are used, here and nowhere else.
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { fromViteId, isDependency, viteIdOf } from '../../config/paths.js';
import { type Adapter, testsEnded } from '../../runtime/module-host.js';
import { isSandboxed } from '../../runtime/realm.js';
import { absentIdIn } from './absent.js';
import type { Executor } from './vm-pool.js';

interface Mocker {
  readonly executor?: { readonly externalModules?: Executor };
  queueMock(id: string, importer: string, factory: () => object): void;
  queueUnmock(id: string, importer: string): void;
}

interface Worker {
  readonly config: { readonly root: string };
  readonly environment: { viteEnvironment?: string; transformMode?: string; name: string };
}

/** What `vi.doMock` calls. */
const mocker = (): Mocker => Reflect.get(globalThis, '__vitest_mocker__') as Mocker;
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
  const { viteEnvironment, transformMode } = worker().environment;
  const environment = viteEnvironment ?? (transformMode === 'web' ? 'client' : 'ssr');
  const { askVite } = require('./resolver.js') as typeof import('./resolver.js');
  return askVite(specifier, viteIdOf(parent), environment, isAbsent);
}

/** Under `vmThreads` and `vmForks`, this loads what the other pools leave to Node. */
function vmExecutor(): Executor | undefined {
  const shown = Reflect.get(globalThis, '__vitest_vm_context__') as
    { externalModulesExecutor: Executor } | undefined;
  // vitest 3 has it on the runner of its mocker.
  return shown?.externalModulesExecutor ?? mocker().executor?.externalModules;
}

let inSandbox: Adapter | undefined;

/** Called before each test file. Several of those can run in one context. */
export function adapterInVitest(): Adapter {
  api().afterAll(() => testsEnded());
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
  asWritten: (specifier) => absentIdIn(specifier) ?? specifier,
  substitute(id, given) {
    const { root } = worker().config;
    const importer = viteIdOf(isFile(id) ? id : path.join(root, 'package.json'));
    const known = path.isAbsolute(id) ? viteIdOf(id) : id;
    if (currentConfig().absent.includes(id)) ask(id, importer, true);
    mocker().queueMock(known, importer, () => given.namespace);
    const undoInNode = node.substitute(id, given);
    return () => {
      mocker().queueUnmock(known, importer);
      undoInNode();
    };
  },
  addExports: () => () => undefined,
  reset(isKept) {
    api().vi.resetModules();
    node.reset(isKept);
  },
  // vitest would not see the copy that Node ran.
  require: () => undefined,
  stubFactoryFor: () => () => api().vi.fn(),
  watchEnd: () => () => undefined,
});
