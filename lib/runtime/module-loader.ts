import type { Context } from 'node:vm';
import * as builtIns from './unstubbed.js';

const Module = process.getBuiltinModule('node:module');
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const { compileFunction } = process.getBuiltinModule('node:vm');
const { createRequire, isBuiltin } = Module;
const getBuiltinModule = process.getBuiltinModule.bind(process);

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname', 'JSON'];
/** What makes the program's objects, functions and errors, or looks at its globals, has to be in its realm. */
const FOR_PROGRAM =
  /^(?:doubles|babel|hosts.vitest.runtime|config.peer|hosts.stub-factory|common.(?:errors|prototypes|call-sites)|runtime.realm)\b/;

type Compile = (body: string, parameters: string[], file: string) => Compiled;

/** `home` is this file's folder. */
export function createLoader(
  home: string,
  realm: Context,
  compileInProgram: Compile,
): (request: string, parent: string) => unknown {
  const dist = path.dirname(home) + path.sep;
  const modules = new Map<string, { exports: unknown }>([
    [path.join(home, 'unstubbed.js'), { exports: builtIns }],
  ]);
  const packages = new Map<string, string>();

  function resolve(request: string, parent: string): string {
    // By hand, since it is done hundreds of times before V8 has compiled `path.resolve`.
    if (/^\.\.?\/.*\.js(on)?$/.test(request)) {
      const parts = parent.split(path.sep).slice(0, -1);
      for (const part of request.split('/')) {
        if (part === '..') parts.pop();
        else if (part !== '.') parts.push(part);
      }
      return parts.join(path.sep);
    }
    const id = `${parent}\0${request}`;
    if (!packages.has(id))
      packages.set(
        id,
        builtIns.unstubbed(() => createRequire(parent).resolve(request)),
      );
    return packages.get(id) as string;
  }

  function load(request: string, parent: string): unknown {
    if (isBuiltin(request))
      return Reflect.get(builtIns.facades, request) ?? getBuiltinModule(request);
    const file = resolve(request, parent);
    const known = modules.get(file);
    return known ? known.exports : builtIns.unstubbed(() => run(file));
  }

  function run(file: string): unknown {
    const text = fs.readFileSync(file, 'utf8');
    if (file.endsWith('.json')) return JSON.parse(text);
    const loading = { exports: {} };
    const require = (next: string): unknown => load(next, file);
    modules.set(file, loading);
    try {
      const body =
        file.startsWith(dist) && FOR_PROGRAM.test(file.slice(dist.length))
          ? compileInProgram(text, PARAMETERS, file)
          : compileFunction(text, PARAMETERS, { filename: file, parsingContext: realm });
      const { exports } = loading;
      Reflect.apply(body, exports, [exports, require, loading, file, path.dirname(file), JSON]);
    } catch (error) {
      modules.delete(file);
      throw error;
    }
    return loading.exports;
  }
  return load;
}

export type Compiled = (...args: unknown[]) => unknown;
