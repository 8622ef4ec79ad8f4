import {
  idleModule,
  type ModuleSite,
  type ModuleSlot,
  type Wrapper,
} from '../../runtime/modules.js';
import { answer, idle, type Key } from '../../runtime/slots.js';
import {
  accessTo,
  callFunctionDouble,
  functionDoubleFor,
  type GuardedFunction,
  guardedIn,
  guardOf,
} from '../dispatch/function-calls.js';
import { consumeBypass, hasBypass } from '../dispatch/original.js';
import type { Callable } from '../model/members.js';
import { realOf, swapped } from '../model/proxies.js';
import { argumentsOfArrow, blank } from '../stand-ins/blank.js';
import { allVariables, readVariable } from '../targets/holders.js';
import { valuesAt } from '../targets/values.js';
import { byKey } from './guards.js';

function ask(
  slot: ModuleSlot,
  receiver: unknown,
  key: string,
  args: ArrayLike<unknown>,
  real?: Callable,
): boolean {
  const subject = guardedIn(slot.site, key);
  const access = accessTo(subject, receiver, () => real ?? functionOf(subject, slot));
  const found = !consumeBypass(access) && functionDoubleFor(subject, !real);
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
    return !hasBypass(accessTo(subject, receiver, () => undefined)) &&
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

const users = new Map<ModuleSite, number>();

Object.defineProperty(
  active,
  'call',
  byKey(function call(this: ModuleSlot, key: string, receiver, args) {
    return ask(this, receiver, key, args);
  }),
);
