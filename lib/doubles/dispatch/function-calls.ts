// What the guards of a module's functions ask, while a double concerns one of them.
import {
  idleModule,
  modules,
  type ModuleSite,
  type ModuleSlot,
  type Wrapper,
  wrappers,
} from '../../runtime/modules.js';
import { answer, idle, type Key } from '../../runtime/slots.js';
import { moduleGuardOf } from '../facts/guard-tags.js';
import { type Callable, inspection, unrouted } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { currentScope, doubleIn, type Scope } from '../model/scopes.js';
import { isStub } from '../model/stubs.js';
import { realOf } from '../stand-ins/function-proxy.js';
import { FUNCTION } from '../stand-ins/view.js';
import { argumentsOfArrow, blank, byKey } from '../subjects/guards.js';
import { swapped } from '../subjects/swaps.js';
import { allVariables, readVariable } from '../targets/holders.js';
import { valuesAt } from '../targets/values.js';
import { framesSinceDouble, isForTheProgram } from './callers.js';
import { callDouble, readDouble } from './forward.js';
import { hasPass, isInOriginal, takePass } from './original.js';
import { type Access, noteMiss } from './routing.js';

/** A guarded function, in every run of its module. */
export interface GuardedFunction {
  readonly site: ModuleSite;
  readonly key: string;
  readonly isInexact: boolean;
  /** The function itself, where someone has passed it. */
  value?: WeakRef<Callable>;
}
const guarded = new Map<string, GuardedFunction>();
const users = new Map<ModuleSite, number>();
/** The doubles that are running right now. */
const running = new Set<Registration>();

export function guardedIn(site: ModuleSite, key: string): GuardedFunction {
  const id = `${site.id} ${key}`;
  const isInexact = site.functions.some((each) => each.key === key && each.isInexact);
  if (!guarded.has(id)) guarded.set(id, { site, key, isInexact });
  return guarded.get(id) as GuardedFunction;
}

export function hasGuardText(value: unknown): boolean {
  return !!moduleGuardOf(value);
}

/** Which guarded function a value is, as its text tells. */
export function guardOf(value: unknown): GuardedFunction | undefined {
  const wrapper = wrappers.get(value as object);
  if (wrapper) return guardedIn(wrapper.site, wrapper.key);
  const { id = '', key } = moduleGuardOf(value) ?? {};
  const site = modules.get(id);
  return site && key ? guardedIn(site, key) : undefined;
}

export function functionDoubleFor(subject: object, isGuard = false): Registration | undefined {
  if (inspection.depth > 0) return undefined;
  const found = unrouted(() => doubleIn(currentScope(), 'function', subject));
  const isTheProgram = (each: Registration | undefined): boolean =>
    !each?.isShared || isForTheProgram();
  if (!found) {
    const find = (scope: Scope): Registration | undefined =>
      [doubleIn(scope, 'function', subject)].find(isTheProgram);
    noteMiss(find, (label) => label);
  }
  if (!found || !isTheProgram(found)) return undefined;
  // A spy or a wrapper around the real function calls that, and must not be sent back to itself.
  const member = readDouble(found, found.member as Key);
  const ownFrames = Number(isGuard) + Number(!isStub(member));
  return running.has(found) && !isInOriginal() && framesSinceDouble() <= ownFrames
    ? undefined
    : found;
}

export function callFunctionDouble(
  ...[registration, ...rest]: Parameters<typeof callDouble>
): unknown {
  const isOutermost = !running.has(registration);
  running.add(registration);
  try {
    return callDouble(registration, ...rest);
  } finally {
    if (isOutermost) running.delete(registration);
  }
}

export function accessTo(subject: object, receiver: unknown, findReal: () => unknown): Access {
  return { side: 'instance', receiver, holder: subject, key: FUNCTION, findReal };
}

function ask(
  slot: ModuleSlot,
  receiver: unknown,
  key: string,
  args: ArrayLike<unknown>,
  real?: Callable,
): boolean {
  const subject = guardedIn(slot.site, key);
  const access = accessTo(subject, receiver, () => real ?? functionOf(subject, slot));
  const found = !takePass(access) && functionDoubleFor(subject, !real);
  return (
    !!found && answer(callFunctionDouble(found, { ...access, key: found.member as Key }, args))
  );
}

/** A guard does not know its own function, so that is looked for where the module keeps it. */
export function functionOf(subject: GuardedFunction, slot = subject.site.latest): unknown {
  const {
    site: { file },
    key,
  } = subject;
  const paths =
    key === 'exports.default' ? [['exports', 'default'], ['exports']] : [key.split('.')];
  const candidates = [
    slot && readVariable(slot.variables, key),
    subject.value?.deref(),
    ...paths.flatMap((path) => valuesAt({ file, path })),
  ];
  const isIt = (each: unknown): boolean => guardOf(each) === subject;
  // An anonymous default export has a name only where it is imported.
  return (
    candidates.map(realOf).find(isIt) ??
    allVariables()
      .map(({ value }) => realOf(value))
      .find(isIt)
  );
}

const active = {
  __proto__: idleModule,
  active: true,

  callArrow(
    this: ModuleSlot,
    receiver: unknown,
    key: string,
    rest: unknown[],
    ...named: unknown[]
  ): boolean {
    return ask(this, receiver, key, argumentsOfArrow(named, rest));
  },

  skipsCall(this: ModuleSlot, _: unknown, receiver: unknown, key: string): object | undefined {
    const subject = guardedIn(this.site, key);
    return !hasPass(accessTo(subject, receiver, () => undefined)) &&
      functionDoubleFor(subject, true)
      ? blank
      : undefined;
  },

  apply(this: Wrapper, made: Callable, receiver: unknown, args: unknown[]): unknown {
    if (ask(this, receiver, this.key, args, made)) return idle.result;
    const inner = swapped.get(this.inner as object);
    return Reflect.apply(
      inner && this.remake ? (this.remake(inner) as Callable) : made,
      receiver,
      args,
    );
  },
};

Object.defineProperty(
  active,
  'call',
  byKey(function call(this: ModuleSlot, key: string, receiver, args) {
    return ask(this, receiver, key, args);
  }),
);

/** Returns the undo. */
export function switchModuleOn(site: ModuleSite): () => void {
  const change = (by: number): void => {
    const count = (users.get(site) ?? 0) + by;
    users.set(site, count);
    Object.setPrototypeOf(site.gate, count > 0 ? active : idleModule);
  };
  change(1);
  return () => change(-1);
}
