import { compileInRealm } from './realm.js';

// Not `require`, which under jest would give a test's mock of the module.
const Module = process.getBuiltinModule('node:module');
const path = process.getBuiltinModule('node:path');
// Taken now, so that a test which stubs `fs` neither sees nor breaks a later load.
const { readFileSync } = process.getBuiltinModule('node:fs');
const modules = new Map<string, { exports: unknown }>();

/**
 * Loads classy's own modules and dependencies outside `require.cache` and past every hook.
 * The program can then load, double or evict its own @babel/parser without touching ours.
 */
export function privateRequire(request: string, parent: string): unknown {
  if (Module.isBuiltin(request)) return process.getBuiltinModule(request);
  const file = resolve(request, parent);
  const known = modules.get(file);
  if (known) return known.exports;

  const text = readFileSync(file, 'utf8');
  if (file.endsWith('.json')) return JSON.parse(text);
  const loading = { exports: {} };
  const parameters = ['exports', 'require', 'module', '__filename', '__dirname'];
  modules.set(file, loading);
  try {
    compileInRealm(text, parameters, file).call(
      loading.exports,
      loading.exports,
      (next: string) => privateRequire(next, file),
      loading,
      file,
      path.dirname(file),
    );
  } catch (error) {
    modules.delete(file);
    throw error;
  }
  return loading.exports;
}

function resolve(request: string, parent: string): string {
  return /^\.\.?\/.*\.js(on)?$/.test(request)
    ? path.resolve(parent, '..', request)
    : Module.createRequire(parent).resolve(request);
}
