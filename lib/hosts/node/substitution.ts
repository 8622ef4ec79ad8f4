// Has Node give importers something else in place of a module.
import Module = require('node:module');
import { currentConfig, updateConfig } from '../../config/config.js';
import { urlOf } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';

let count = 0;

/** An ES module with the exports of a stand-in, as they are when it is first imported. */
export function standInSource(id: string, names: readonly string[]): string {
  return `const all=__classy$.standInFor(${literal(id)});${exportsFrom(names, (name) => `all[${name}]`)}//${++count}`;
}

/** An ES module with all that another exports, and `names` too. An import of a missing name would not link. */
export function widenedSource(id: string, names: readonly string[], hasDefault: boolean): string {
  const from = literal(Module.isBuiltin(id) ? id : urlOf(id));
  const passedOn = `export*from${from};${hasDefault ? `export{default}from${from};` : ''}`;
  // Node does not find each export of CommonJS in its text.
  const real = (name: string): string => `${name} in all?all[${name}]:all.default?.[${name}]`;
  return `import*as all from${from};${passedOn}${exportsFrom(names, real)}`;
}

function exportsFrom(names: readonly string[], valueOf: (name: string) => string): string {
  return names
    .map(literal)
    .map((name, at) => `const _${at}=${valueOf(name)};export{_${at} as ${name}};`)
    .join('');
}

/** Has each later `import` of a module get `source`. Returns the undo. */
export function substituteImport(id: string, source: string): () => void {
  updateConfig({ substitutes: { ...currentConfig().substitutes, [id]: source } });
  return () => {
    const others = Object.entries(currentConfig().substitutes).filter(([each]) => each !== id);
    updateConfig({ substitutes: Object.fromEntries(others) });
  };
}

/** The same for `require` of a file. */
export function substituteRequire(file: string, exports: unknown): () => void {
  const cache = requireCache();
  cache[file] = Object.assign(new Module(file), { filename: file, loaded: true, exports });
  return () => {
    for (const key of [file, cacheKeys.get(file) ?? file])
      if (cache[key]?.exports === exports) delete cache[key];
  };
}
