import type { Context } from 'node:vm';
import { moduleStarts, placeOf } from './bundles.js';
import { builtIn, getBuiltinModule, unstubbed } from './unstubbed.js';

const Module = process.getBuiltinModule('node:module');
const path = process.getBuiltinModule('node:path');
const { createRequire, isBuiltin } = Module;
const { sep } = path;

/** The exports of a bundle: for each module's id, a function that returns the module's exports. */
export type Table = Record<string, () => unknown>;

/** `request` is the id of one of classy's modules, or what `parent` requires. */
export type Load = (request: string, parent?: string) => unknown;

export interface Setting {
  /** The path ends in a separator. */
  readonly dist: string;
  /** The bundle that this module is in, which is running already. */
  readonly own: Table;
  readonly realm: Context;
  /** The context of a sandbox, and the loader outside it. */
  readonly sandbox?: { readonly context: Context; readonly outside: Load };
}

export function createLoader({ dist, own, realm, sandbox }: Setting): Load {
  const bundles = new Map<string, Table>([['loader', own]]);
  const modules = new Map<string, { exports: unknown }>();
  const fileOf = (id: string): string => dist + id.replaceAll('/', sep);

  function load(request: string, parent?: string): unknown {
    if (parent === undefined) return loadOwn(request);
    if (isBuiltin(request)) return builtIn(request);
    if (sandbox) return sandbox.outside(request, parent);
    const id = `${parent}\0${request}`;
    let found = modules.get(id);
    if (!found) {
      const file = unstubbed(() => createRequire(parent).resolve(request));
      found = modules.get(file) ?? run(file, false);
      modules.set(id, found);
    }
    return found.exports;
  }

  function loadOwn(id: string): unknown {
    const { bundle, realm } = placeOf(id);
    if (sandbox && realm === 'lasting') return sandbox.outside(id);
    const key = realm === 'program' ? `${bundle} in the program` : bundle;
    let table = bundles.get(key);
    if (!table) {
      const file = fileOf(`bundles/${bundle}.js`);
      bundles.set(key, (table = run(file, realm === 'program').exports as Table));
      const starts = table.starts as () => [number, string][];
      let known: [number, string][] | undefined;
      moduleStarts.set(file, () => (known ??= starts().map(([line, of]) => [line, fileOf(of)])));
    }
    return (table[id] as () => unknown)();
  }

  function run(file: string, isForProgram: boolean): { exports: unknown } {
    const { scriptFor } = loadOwn('runtime/scripts.js') as typeof import('./scripts.js');
    const loading = { exports: {} };
    const require = (request: string): unknown =>
      request.startsWith('#') ? loadOwn(request.slice(1)) : load(request, file);
    modules.set(file, loading);
    try {
      const context = isForProgram ? sandbox?.context : realm;
      const body = unstubbed((): unknown =>
        context ? scriptFor(file).runInContext(context) : scriptFor(file).runInThisContext(),
      ) as () => void;
      const { exports } = loading;
      const dir = file.slice(0, file.lastIndexOf(sep));
      Reflect.apply(body, exports, [
        exports,
        require,
        loading,
        file,
        dir,
        JSON,
        placeFor,
        getBuiltinModule,
      ]);
    } catch (error) {
      modules.delete(file);
      throw error;
    }
    return loading;
  }

  /** A module in a bundle is told of its own file, which is in dist/ as well. */
  function placeFor(id: string): object {
    const file = fileOf(id);
    return { __filename: file, __dirname: file.slice(0, file.lastIndexOf(sep)) };
  }

  return load;
}
