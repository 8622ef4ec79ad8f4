import Module = require('node:module');
import { isObject } from '../../common/checks.js';
import { setNotLoaded } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { loadLog } from '../../runtime/load-log.js';
import { isSandboxed } from '../../runtime/realm.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';
import { tableFor } from './exports.js';

export function substituteModule(file: string, exports: Record<string, unknown>): () => void {
  const isEsModule = !tableFor(file).values.has('exports');
  const whole = !isEsModule && isObject(exports.default) ? exports.default : undefined;
  const required = whole
    ? Object.assign(
        whole,
        Object.fromEntries(Object.entries(exports).filter(([name]) => name !== 'default')),
      )
    : exports;
  if (!whole && 'default' in exports) Object.defineProperty(exports, '__esModule', { value: true });
  const undoInRunner = loadLog.runner?.replace?.(file, { default: required, ...exports }, required);
  if (isSandboxed) return () => undoInRunner?.();

  const cache = requireCache();
  const module = Object.assign(new Module(file), {
    filename: file,
    loaded: true,
    exports: required,
  });
  if (formatOf(file) === 'commonjs') cache[file] = module;
  setNotLoaded(file, Object.keys(exports));
  return () => {
    undoInRunner?.();
    for (const key of [file, cacheKeys.get(file) ?? file])
      if (cache[key]?.exports === required) delete cache[key];
    setNotLoaded(file, undefined);
  };
}
