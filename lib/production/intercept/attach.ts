import { ClassyError } from '../../common/errors.js';
import type { Method } from './chain.js';
import { checkFiler } from './hidden-checks.js';
import { type Plan, select, type Selected } from './selection.js';
import { followingWrapper, type StepsFor, supersede, wrap } from './wrap.js';

/** A property that `attach` has replaced, and what is attached to it now. */
interface Mount extends Pick<Selected, 'owner' | 'name'> {
  readonly original: PropertyDescriptor | undefined;
  readonly attachments: Set<Selected>;
  installed?: Method;
}

const mounts = new WeakMap<Method, Mount>();

/** Wraps methods in place: all of them, or on an error none. The undo works in any order. */
export function attach(target: object, plan: Plan): () => void {
  const undos: (() => void)[] = [];
  const undo = (): void => undos.splice(0).forEach((step) => step());
  try {
    for (const selected of select(target, plan)) undos.push(attachOne(selected));
  } catch (error) {
    undo();
    throw error;
  }
  return undo;
}

function attachOne(selected: Selected): () => void {
  const { owner, name } = selected;
  const current = Reflect.get(owner, name) as Method;
  // This also checks the aspects against the method before anything is changed.
  if (wrap(current, selected, selected.aspects) === current) return () => undefined;

  const own = Reflect.getOwnPropertyDescriptor(owner, name);
  const known = own && mounts.get(current);
  // A wrapper can have been copied from another object, or be left from attachments that have ended.
  const isLive = known?.owner === owner && known.name === name && known.attachments.size > 0;
  const mount: Mount = isLive ? known : { owner, name, original: own, attachments: new Set() };
  mount.attachments.add(selected);
  if (!install(mount, selected, true)) {
    mount.attachments.delete(selected);
    install(mount, selected, false);
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `Cannot intercept ${String(name)}: the object is frozen. Use createProxy instead.`,
    );
  }
  return () => {
    mount.attachments.delete(selected);
    // What the program has put there since is not ours to remove.
    const own: unknown = Reflect.getOwnPropertyDescriptor(owner, name)?.value;
    install(mount, selected, mounts.get(own as Method) === mount);
  };
}

function install(mount: Mount, selected: Selected, mayDefine: boolean): boolean {
  const { owner, name } = selected;
  const { original, attachments, installed } = mount;
  const aspects: StepsFor[] = [...attachments].flatMap((attachment) => attachment.aspects);
  const inherited = (): Method => Reflect.get(Reflect.getPrototypeOf(owner) ?? {}, name) as Method;
  const value = original
    ? wrap(original.value as Method, selected, aspects)
    : followingWrapper(inherited, selected, aspects);

  const define = (): boolean => {
    const attributes = { writable: true, configurable: true, ...original };
    return original || aspects.length > 0
      ? Reflect.defineProperty(owner, name, { ...attributes, value })
      : Reflect.deleteProperty(owner, name);
  };
  const isDefined = mayDefine && define();
  if (installed) supersede(installed, value);
  mount.installed = value === original?.value ? undefined : value;
  if (mount.installed) mounts.set(value, mount);
  if (isDefined && aspects.length > 0) checkFiler(name, value)?.(owner);
  return isDefined;
}
