// What classy needs of vitest inside a test's worker. vitest has no public way in for code that it
// does not load itself, and an import of it from here could find another copy. So three of its globals
// are used, here and nowhere else.
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { fileOf, isDependency } from '../../config/paths.js';
import type { ModuleHost } from '../../runtime/module-host.js';
import { absentIdIn } from './absent.js';

interface Mocker {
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

/** What `import 'vitest'` gives. */
const vi = (): { fn(): unknown; resetModules(): void } =>
  (Reflect.get(globalThis, '__vitest_index__') as { vi: ReturnType<typeof vi> }).vi;

export function isInVitest(): boolean {
  return worker() !== undefined;
}

function ask(specifier: string, parent: string, isAbsent?: boolean): string {
  const { viteEnvironment, transformMode } = worker().environment;
  const environment = viteEnvironment ?? (transformMode === 'web' ? 'client' : 'ssr');
  const { askVite } = require('./resolver.js') as typeof import('./resolver.js');
  return askVite(specifier, parent, environment, isAbsent);
}

export const vitestHost: ModuleHost = {
  packages: ['vitest', 'vite-node', '@vitest/runner'],
  resolve(specifier, parent, how, inNode) {
    // vitest leaves `require`, and all that a dependency imports, to Node.
    if (how === 'require' || isDependency(currentConfig().root, parent))
      return inNode(specifier, how);
    const { config } = worker();
    // Vite has already turned the imports of a loaded module into URLs.
    const plain = fileOf(specifier).replace(/\?.*$|^\/@fs(?=\/)|^\/@id\//gs, '');
    const known = [plain, path.join(config.root, plain)].find(
      (file) => path.isAbsolute(plain) && isFile(file),
    );
    if (known) return known;
    const id = ask(plain, parent);
    return path.isAbsolute(id) ? id.replace(/\?.*$/s, '') : inNode(id || plain, how);
  },
  asWritten: absentIdIn,
  replace(id, exports) {
    const { root } = worker().config;
    const importer = isFile(id) ? id : path.join(root, 'package.json');
    if (currentConfig().absent.includes(id)) ask(id, importer, true);
    mocker().queueMock(id, importer, () => exports);
    return () => mocker().queueUnmock(id, importer);
  },
  reset: () => vi().resetModules(),
  stub: () => vi().fn(),
};
