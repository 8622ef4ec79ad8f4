import path = require('node:path');
import { isObject } from '../../common/checks.js';
import { isFile } from '../../common/files.js';
import {
  standInSource,
  substituteImport,
  substituteRequire,
} from '../../hosts/node/substitution.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import { loadLog } from '../../runtime/load-log.js';
import { isSandboxed } from '../../runtime/realm.js';
import type { Undo } from '../bindings/binding.js';
import { patch } from '../bindings/kinds.js';
import type { Callable } from '../model/descriptors.js';
import { unrouted } from '../model/members.js';

const { prototype: modulePrototype } = process.getBuiltinModule('node:module') as unknown as {
  prototype: object;
};

/** `isWhole` says that the default export is what `require` gives. */
export function substituteModule(
  id: string,
  exports: Record<string, unknown>,
  isWhole: boolean,
): Undo {
  const whole = isWhole && isObject(exports.default) ? exports.default : undefined;
  const required = whole
    ? Object.assign(
        whole,
        Object.fromEntries(Object.entries(exports).filter(([name]) => name !== 'default')),
      )
    : exports;
  if (!whole && 'default' in exports) Object.defineProperty(exports, '__esModule', { value: true });
  const namespace = { default: required, ...exports };
  const undos = [loadLog.runner?.replace?.(id, namespace, required)];
  if (!isSandboxed) {
    loadLog.substituted.set(id, namespace);
    undos.push(
      substituteImport(id, standInSource(id, Object.keys(namespace))),
      path.isAbsolute(id) && isFile(id)
        ? substituteRequire(id, required)
        : answerRequire(id, required),
    );
  }
  return () => undos.forEach((undo) => undo?.());
}

/** `require.cache` is no use for a module that cannot be resolved. */
function answerRequire(id: string, exports: object): Undo | undefined {
  return patch(modulePrototype, 'require', exports, (layer) => ({
    value(this: NodeJS.Module, ...args: [string]): unknown {
      const isIt = (): boolean => moduleIdOf(args[0], this.filename ?? '', 'require') === id;
      // Each `require` passes here, so most are told apart without the resolver.
      const mayBe = typeof args[0] === 'string' && path.parse(args[0]).name === path.parse(id).name;
      return mayBe && unrouted(isIt)
        ? exports
        : Reflect.apply(layer.below?.value as Callable, this, args);
    },
    writable: true,
  }));
}
