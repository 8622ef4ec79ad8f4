// Has Node give importers something else in place of a module.
import Module = require('node:module');
import path = require('node:path');
import { isFile } from '../../common/files.js';
import { currentConfig, updateConfig } from '../../config/config.js';
import { urlOf } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import type { Substitute } from '../../runtime/module-host.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { requireCache } from '../../runtime/require-cache.js';

let count = 0;
/** By id, the modules that `require` cannot resolve, and for which `require.cache` is thus no use. */
const unresolvable = new Map<string, Substitute>();
let restoreRequire: (() => void) | undefined;

export function substitute(id: string, given: Substitute): () => void {
  const record = moduleRecord(id);
  record.substitute = given.namespace;
  const exports = exportsFrom(Object.keys(given.namespace), (name) => `all[${name}]`);
  // The count makes it another module, with the exports as they are when it is first imported.
  const source = `const all=__classy$.standInFor(${literal(id)});${exports}//${++count}`;
  const undoImport = substituteImport(id, source);
  const undoRequire =
    path.isAbsolute(id) && isFile(id) ? putInCache(id, given.required) : answerRequire(id, given);
  return () => {
    record.substitute = undefined;
    undoImport();
    undoRequire();
  };
}

/** Substitutes an ES module with all that the real one exports, and `names` too. */
export function addExports(id: string, names: readonly string[], hasDefault: boolean): () => void {
  const from = literal(Module.isBuiltin(id) ? id : urlOf(id));
  const passedOn = `export*from${from};${hasDefault ? `export{default}from${from};` : ''}`;
  // Node does not find each export of CommonJS in its text.
  const real = (name: string): string => `${name} in all?all[${name}]:all.default?.[${name}]`;
  return substituteImport(id, `import*as all from${from};${passedOn}${exportsFrom(names, real)}`);
}

export function exportsFrom(names: readonly string[], valueOf: (name: string) => string): string {
  return names
    .map(literal)
    .map((name, at) => `const _${at}=${valueOf(name)};export{_${at} as ${name}};`)
    .join('');
}

/** Has each later `import` of a module get `source`. Returns the undo. */
function substituteImport(id: string, source: string): () => void {
  updateConfig({ substitutes: { ...currentConfig().substitutes, [id]: source } });
  return () => {
    const others = Object.entries(currentConfig().substitutes).filter(([each]) => each !== id);
    updateConfig({ substitutes: Object.fromEntries(others) });
  };
}

function putInCache(file: string, exports: unknown): () => void {
  const cache = requireCache();
  cache[file] = Object.assign(new Module(file), { filename: file, loaded: true, exports });
  return () => {
    for (const key of [file, moduleRecord(file).cacheKey ?? file])
      if (cache[key]?.exports === exports) delete cache[key];
  };
}

function answerRequire(id: string, given: Substitute): () => void {
  unresolvable.set(id, given);
  restoreRequire ??= wrapRequire();
  return () => {
    unresolvable.delete(id);
    if (unresolvable.size > 0) return;
    restoreRequire?.();
    restoreRequire = undefined;
  };
}

function wrapRequire(): () => void {
  const { prototype } = Module;
  const require = Reflect.get(prototype, 'require');
  function wrapper(this: NodeJS.Module, ...args: [string]): unknown {
    const [specifier] = args;
    for (const [id, given] of unresolvable) {
      // Each `require` passes here, so most are told apart without the resolver.
      const mayBe =
        typeof specifier === 'string' && path.parse(specifier).name === path.parse(id).name;
      if (mayBe && given.isMeantBy(specifier, this.filename ?? '')) return given.required;
    }
    return Reflect.apply(require, this, args);
  }
  prototype.require = wrapper;
  return () => {
    if (prototype.require === wrapper) prototype.require = require;
  };
}
