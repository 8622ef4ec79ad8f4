import type { Context, Script } from 'node:vm';
import type { Load, Setting, Table } from './module-loader.js';

// Not `require`, which under jest would give a test's mock of the module.
const vm = process.getBuiltinModule('node:vm');
const path = process.getBuiltinModule('node:path');
const fs = process.getBuiltinModule('node:fs');

const dist = path.dirname(__dirname) + path.sep;
let bootstrap: Script | undefined;

/** Runs the loader's own bundle in a new realm. */
export function newLoader(globals: object, sandbox?: Setting['sandbox']): Load {
  const filename = `${dist}bundles${path.sep}loader.js`;
  bootstrap ??= new vm.Script(
    `(function(module,require){${fs.readFileSync(filename, 'utf8')}\n})`,
    {
      filename,
    },
  );
  const realm = vm.createContext(vm.constants.DONT_CONTEXTIFY, { name: 'classy' });
  Object.assign(realm, globals);
  const loading = { exports: {} as Table };
  const own = (id: string): unknown => loading.exports[id]?.();
  (bootstrap.runInContext(realm) as (...args: unknown[]) => void)(loading, (request: string) =>
    request[0] === '#'
      ? own(request.slice(1))
      : (own('runtime/unstubbed.js') as typeof import('./unstubbed.js')).builtIn(request),
  );
  const { createLoader } = own('runtime/module-loader.js') as typeof import('./module-loader.js');
  return createLoader({ dist, own: loading.exports, realm, sandbox });
}

/** Code can be run in a sandbox only by way of its context, which is what a getter there gets as `this`. */
function ownContext(): Context {
  let context: Context | undefined;
  const name = '__classy$context';
  const keep = (self: Context): void => void (context = self);
  Reflect.defineProperty(globalThis, name, {
    configurable: true,
    get() {
      keep(this as Context);
    },
  });
  Reflect.get(globalThis, name);
  Reflect.deleteProperty(globalThis, name);
  return context as Context;
}

function start(): Load {
  const globals = { Buffer, process, URL };
  if (vm.runInThisContext('globalThis') === globalThis) return newLoader(globals);
  // jest runs each test file in a `vm` context. The copy of this module outside has compiled all once.
  const { createRequire } = (vm.runInThisContext('process') as NodeJS.Process).getBuiltinModule(
    'node:module',
  );
  const outside = createRequire(__filename)(__filename) as {
    newLoader: typeof newLoader;
    privateRequire: Load;
  };
  return outside.newLoader(globals, { context: ownContext(), outside: outside.privateRequire });
}

/**
 * Loads one of classy's own modules, by its path from dist/, outside `require.cache` and past every hook.
 * The program can then load, double or evict its own @babel/parser without touching ours.
 */
export const privateRequire = start();
