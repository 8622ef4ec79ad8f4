// jest keeps its modules to itself, and has a new set of them after each `resetModules` or `isolateModules`.
// What the project's own `require` returns is the one view of them all.
import { isObject } from '../../common/checks.js';
import { realPath } from '../../config/paths.js';
import { exportsFilter } from '../../runtime/module-host.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { moduleRan } from '../../runtime/modules.js';

const { isBuiltin } = process.getBuiltinModule('node:module');

export function watchRequire(require: NodeJS.Require): NodeJS.Require {
  const files = new Map<string, string | undefined>();
  const fileOf = (specifier: string): string | undefined => {
    try {
      return realPath(require.resolve(specifier));
    } catch {
      // A virtual mock.
      return undefined;
    }
  };
  return new Proxy(require, {
    apply(_, self, args: [string]): unknown {
      const exports: unknown = Reflect.apply(require, self, args);
      const [specifier] = args;
      if (!isObject(exports) || /^\./.test(specifier) || isBuiltin(specifier)) return exports;
      if (!files.has(specifier)) files.set(specifier, fileOf(specifier));
      const file = files.get(specifier);
      if (file === undefined) return exports;
      const record = moduleRecord(file);
      const copies = (record.copies ?? []).filter((copy) => copy.deref());
      if (!copies.some((copy) => copy.deref() === exports)) {
        record.copies = [...copies, new WeakRef(exports)];
        moduleRan(file);
      }
      return exportsFilter.apply(exports);
    },
  });
}
