// A module's entry with its host, as a binding: what an import that has yet to happen will get.
import { isObject } from '../../common/checks.js';
import { currentHost } from '../../hosts/current-host.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import type { Substitute } from '../../runtime/module-host.js';
import { unrouted } from '../model/members.js';
import type { Undo } from './binding.js';
import { switchOnce } from './kinds.js';

interface Entry {
  substitute?: Substitute;
  /** The exports that replacements have added, in any scope. */
  readonly added: Set<string>;
  hasDefault: boolean;
  undo?: Undo;
}

const entries = new Map<string, Entry>();
const SUBSTITUTE = Symbol('substitute');

/** `isWhole` says that the default export is what `require` gives. */
export function substituteModule(
  id: string,
  exports: Record<string, unknown>,
  isWhole: boolean,
): Undo {
  const entry = entryOf(id);
  return switchOnce(entry, SUBSTITUTE, () => {
    const { default: whole, ...named } = exports;
    const required = isWhole && isObject(whole) ? Object.assign(whole, named) : exports;
    if (required === exports && 'default' in exports)
      Object.defineProperty(exports, '__esModule', { value: true, configurable: true });
    entry.substitute = {
      namespace: { default: required, ...exports },
      required,
      isMeantBy: (specifier, parent) =>
        unrouted(() => moduleIdOf(specifier, parent, 'require')) === id,
    };
    tellHost(id, entry);
    return () => {
      entry.substitute = undefined;
      tellHost(id, entry);
    };
  });
}

/** Node refuses to link an import of a name that its module lacks. */
export function addExport(id: string, name: string, hasDefault: boolean): Undo {
  const entry = entryOf(id);
  entry.hasDefault = hasDefault;
  return switchOnce(entry, name, () => {
    entry.added.add(name);
    if (!entry.substitute) tellHost(id, entry);
    return () => {
      entry.added.delete(name);
      if (!entry.substitute) tellHost(id, entry);
    };
  });
}

function entryOf(id: string): Entry {
  if (!entries.has(id)) entries.set(id, { added: new Set(), hasDefault: false });
  return entries.get(id) as Entry;
}

function tellHost(id: string, entry: Entry): void {
  const { substitute, added, hasDefault } = entry;
  entry.undo?.();
  if (substitute) entry.undo = currentHost().substitute(id, substitute);
  else
    entry.undo = added.size > 0 ? currentHost().addExports(id, [...added], hasDefault) : undefined;
}
