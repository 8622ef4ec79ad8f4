import type { Compiled } from './module-loader.js';

// Not `require`, which under jest would give a test's mock of the module.
const vm = process.getBuiltinModule('node:vm');
const path = process.getBuiltinModule('node:path');
const fs = process.getBuiltinModule('node:fs');

/** jest runs each test file in a `vm` context, whose code can only be compiled from inside. */
function compileInProgram(body: string, parameters: string[], file: string): Compiled {
  if (mainGlobal === globalThis)
    return compileFunction(body, parameters, { filename: file }) as Compiled;
  const name = file.replace(/\s/g, encodeURIComponent);
  return (0, eval)(
    `(function(${parameters.join()}){${body}\n})\n//# sourceURL=${name}`,
  ) as Compiled;
}

const { compileFunction } = vm;
const mainGlobal: unknown = vm.runInThisContext('globalThis');

// A realm of classy's own has a `JSON`, a `Date` and prototypes that no test can stub or spy on.
const realm = vm.createContext(vm.constants.DONT_CONTEXTIFY, { name: 'classy' });
Object.assign(realm, { Buffer, process, URL });

function bootstrap(name: string): unknown {
  const filename = path.join(__dirname, name);
  const exports = {};
  const options = { filename, parsingContext: realm };
  const source = fs.readFileSync(filename, 'utf8');
  (compileFunction(source, ['exports', 'require'], options) as Compiled)(exports, bootstrap);
  return exports;
}

/**
 * Loads classy's own modules and dependencies outside `require.cache` and past every hook.
 * The program can then load, double or evict its own @babel/parser without touching ours.
 */
export const privateRequire = (
  bootstrap('./module-loader.js') as typeof import('./module-loader.js')
).createLoader(__dirname, realm, compileInProgram);
