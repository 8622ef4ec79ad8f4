import { AsyncLocalStorage } from 'node:async_hooks';
import { aName, check, isThenable } from '../../checks.js';
import { ClassyError } from '../../errors.js';
import { checkAspectOptions, createAspect } from '../aspect.js';
import { PREFIX, type Steps, SUFFIX } from '../chain.js';
import { findHandler, handlerFor } from '../handlers.js';
import type { Invocation } from '../invocation.js';
import type { Aspect, TransactionHandler, TransactionOptions } from '../types.js';
import { sideEffect } from './moments.js';

interface Active {
  readonly handler: TransactionHandler;
  readonly value: unknown;
  /** A transaction of another handler, or one that has ended. */
  readonly outer: Active | undefined;
  /** Work that a method starts can outlive its transaction, and must not join it then. */
  isOpen: boolean;
  readonly afterCommit: (() => unknown)[];
}

const storage = new AsyncLocalStorage<Active>();

function findOpen(test: (active: Active) => boolean): Active | undefined {
  let active = storage.getStore();
  while (active && !(active.isOpen && test(active))) active = active.outer;
  return active;
}

/** What `begin` returned for the innermost open transaction, or for that of the named handler. */
export function currentTransaction<Value = unknown>(handler?: string): Value | undefined {
  if (handler !== undefined) check('currentTransaction: the handler', handler, aName);
  const wanted = findHandler('transaction', handler);
  return findOpen((active) => handler === undefined || active.handler === wanted)?.value as
    Value | undefined;
}

export function isInTransaction(): boolean {
  return findOpen(() => true) !== undefined;
}

/** Runs `task` now or, inside transactions, once all of them have committed. A rollback drops it. */
export function whenCommitted(task: () => unknown): unknown {
  const active = findOpen(() => true);
  return active ? void active.afterCommit.push(task) : task();
}

/** Runs a method in a transaction, or in the one that its caller has open. */
export function Transaction(...given: [options?: TransactionOptions]): Aspect {
  const [options] = given;
  checkAspectOptions('Transaction', given, { handler: aName });
  const steps = stepsFor(options?.handler);
  return createAspect('Transaction', ({ name }, method) => {
    if (!/Generator/.test(String(Reflect.get(method, Symbol.toStringTag)))) return steps;
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `Transaction is on ${String(name)}, a generator, whose body would run after the commit. Put it on the method that consumes the generator.`,
    );
  });
}

function stepsFor(handlerName: string | undefined): Steps {
  const begun = new WeakMap<Invocation, Active>();
  const committed = new WeakMap<Invocation, Active>();

  function begin(call: Invocation): unknown {
    const handler = handlerFor('transaction', handlerName, call);
    if (findOpen((active) => active.handler === handler)) return undefined;
    const open = (value: unknown): void => {
      const active = { handler, value, outer: findOpen(() => true), isOpen: true, afterCommit: [] };
      begun.set(call, active);
      call.within = (rest) => storage.run(active, rest);
    };

    const value = handler.begin();
    if (!isThenable(value)) return open(value);
    const pending = Promise.resolve(value);
    if (call.canWait) return pending.then(open);
    void sideEffect('The rollback', call, () => pending.then((late) => handler.rollback(late)));
    throw call.cannotWait('begin');
  }

  function commit(call: Invocation): unknown {
    const active = begun.get(call);
    if (!active) return undefined;
    active.isOpen = false;
    const outcome = active.handler.commit(active.value);
    // It stays in `begun` if the commit fails, and is then rolled back.
    const done = (): void => {
      begun.delete(call);
      committed.set(call, active);
    };
    if (!isThenable(outcome)) return done();
    if (call.canWait) return Promise.resolve(outcome).then(done);
    begun.delete(call);
    void sideEffect('The commit', call, () => outcome);
    throw call.cannotWait('commit');
  }

  function followUp(call: Invocation): unknown {
    const pending = committed
      .get(call)
      ?.afterCommit.splice(0)
      .map((task) => sideEffect('A step after the commit', call, () => whenCommitted(task)));
    return pending?.some(Boolean) ? Promise.all(pending as Promise<unknown>[]) : undefined;
  }

  function rollback(call: Invocation): unknown {
    const active = begun.get(call);
    if (!active) return undefined;
    begun.delete(call);
    active.isOpen = false;
    return sideEffect('The rollback', call, () => active.handler.rollback(active.value));
  }

  return {
    prefix: [{ priority: PREFIX.begin, run: begin }],
    suffix: [
      { priority: SUFFIX.transaction, on: 'result', run: commit },
      // After the commits of other handlers on this method.
      { priority: SUFFIX.transaction - 1, on: 'result', run: followUp },
      { priority: SUFFIX.transaction, on: 'exception', releases: true, run: rollback },
    ],
  };
}
