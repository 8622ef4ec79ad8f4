import type { Context, Script } from 'node:vm';
import type { Load, Setting, Table } from './module-loader.js';

// Not `require`, which under jest would give a test's mock of the module.
const vm = process.getBuiltinModule('node:vm');
const path = process.getBuiltinModule('node:path');
const fs = process.getBuiltinModule('node:fs');
const getBuiltinModule = process.getBuiltinModule.bind(process);

const dist = path.dirname(__dirname) + path.sep;
let bootstrap: Script | undefined;

/** Runs the loader's own bundle in a new realm. */
function newLoader(globals: object, sandbox?: Setting['sandbox']): Load {
  const filename = `${dist}bundles${path.sep}loader.js`;
  bootstrap ??= new vm.Script(
    `(function(module,require,__getBuiltinModule){${fs.readFileSync(filename, 'utf8')}\n})`,
    {
      filename,
    },
  );
  const realm = vm.createContext(vm.constants.DONT_CONTEXTIFY, { name: 'classy' });
  Object.assign(realm, globals);
  const loading = { exports: {} as Table };
  const own = (id: string): unknown => loading.exports[id]?.();
  const load = (request: string): unknown =>
    request[0] === '#'
      ? own(request.slice(1))
      : (own('runtime/unstubbed.js') as typeof import('./unstubbed.js')).builtIn(request);
  (bootstrap.runInContext(realm) as (...args: unknown[]) => void)(loading, load, getBuiltinModule);
  const { createLoader } = own('runtime/module-loader.js') as typeof import('./module-loader.js');
  return createLoader({ dist, own: loading.exports, realm, sandbox });
}

/**
 * Running code in a sandbox needs the sandbox's context object. A getter on the sandbox's global gets that
 * object as `this`.
 */
function contextOf(global: object): Context {
  let context: Context | undefined;
  const name = '__classy$context';
  const keep = (self: Context): void => void (context = self);
  Reflect.defineProperty(global, name, {
    configurable: true,
    get() {
      keep(this as Context);
    },
  });
  Reflect.get(global, name);
  Reflect.deleteProperty(global, name);
  return context as Context;
}

const globalsOf = ({ Buffer, process, URL }: typeof globalThis): object => ({
  Buffer,
  process,
  URL,
});

/** For the copy of this module that is outside any sandbox, and has compiled everything once. */
export function loaderFor(global: typeof globalThis): Load {
  if (global === globalThis) return privateRequire;
  return newLoader(globalsOf(global), { context: contextOf(global), outside: privateRequire });
}

function start(): Load {
  if (vm.runInThisContext('globalThis') === globalThis) return newLoader(globalsOf(globalThis));
  // jest runs each test file in a `vm` context.
  const { createRequire } = (vm.runInThisContext('process') as NodeJS.Process).getBuiltinModule(
    'node:module',
  );
  const outside = createRequire(__filename)(__filename) as { loaderFor: typeof loaderFor };
  return outside.loaderFor(globalThis);
}

/**
 * Loads one of classy's own modules, by its path from dist/, outside `require.cache` and past every hook.
 * The program can then load, double or evict its own @babel/parser without touching ours.
 */
export const privateRequire: Load = start();
