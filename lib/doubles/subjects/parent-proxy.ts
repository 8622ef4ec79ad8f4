import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';
import { type ClassRecord, type ClassValue, records } from '../../runtime/slots.js';
import { override } from '../bindings/binding.js';
import { build } from '../bindings/guards.js';
import { prototypeLink } from '../bindings/kinds.js';
import { isBuiltInRecord } from '../model/class-records.js';
import { parentOf, proxiedParents } from '../model/members.js';
import { patchNewInstance } from './instance-members.js';

/**
 * A subclass with no constructor relies on the guard in its parent's constructor. A parent that is built in or
 * not rewritten has no guard, so a proxy of the parent does the guard's job. Returns the undo.
 */
export function proxyParent(doubled: ClassRecord, label: string): () => void {
  const top = lastWithoutConstructor(doubled);
  if (!top) return () => undefined;
  const undo = override(prototypeLink(top.value), top, ({ below }) => {
    const parent = below as ClassValue;
    const parentProxy = new Proxy(parent, {
      construct(_, args, newTarget: ClassValue) {
        const standIn = build(top, newTarget.prototype, args);
        const instance = standIn ?? (Reflect.construct(parent, args, newTarget) as object);
        if (!standIn) patchNewInstance(instance);
        return instance;
      },
    });
    proxiedParents.set(parentProxy, parentOf(top.value) as object);
    return parentProxy;
  });
  if (undo) return undo;
  throw new ClassyError(
    'CLASSY_NOT_INTERCEPTED',
    `Cannot double ${label}: it is frozen, has no constructor of its own, and extends a ` +
      'class that classy did not rewrite. Give it a constructor, or leave it unfrozen.',
  );
}

function lastWithoutConstructor(record: ClassRecord): ClassRecord | undefined {
  if (
    record.site.unguardedFields === undefined ||
    !isClassSyntax(record.value) ||
    isBuiltInRecord(record)
  )
    return undefined;
  const parent = records.static.get(parentOf(record.value) as object);
  return parent && !isBuiltInRecord(parent) ? lastWithoutConstructor(parent) : record;
}
