import { aName, check, isThenable } from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { refuseGenerator } from '../../shared/functions.js';
import { checkAspectOptions, createAspect } from '../aspect.js';
import { PREFIX, type Steps, SUFFIX } from '../chain.js';
import { isFunction, refuseFields } from '../function-fields.js';
import { handlerFor } from '../handlers.js';
import type { Invocation } from '../invocation.js';
import { sequence } from '../sequence.js';
import {
  type Frame,
  hasEnded,
  isOrphaned,
  openTransactions,
  runIn,
  type TransactionState,
} from '../transactions.js';
import type { Aspect, TransactionOptions } from '../types.js';
import { sideEffect } from './moments.js';

/** What `begin` returned for the innermost open transaction, or for that of the named handler. */
export function currentTransaction<Value = unknown>(handler?: string): Value | undefined {
  if (handler !== undefined) check('currentTransaction: the handler', handler, aName);
  const wanted = handler && handlerFor('transaction', handler, { label: 'currentTransaction' });
  const found = openTransactions().find(
    (active) => handler === undefined || active.handler === wanted,
  );
  return found?.value as Value | undefined;
}

/** Runs a method in a transaction, or in the one that its caller has open. */
export function Transaction(...given: [options?: TransactionOptions]): Aspect {
  const [options] = given;
  checkAspectOptions('Transaction', given, { handler: aName });
  const steps = stepsFor(options?.handler);
  return createAspect(
    'Transaction',
    ({ name }, method) => {
      refuseGenerator(`Transaction on ${String(name)}`, method);
      return steps;
    },
    { checkClass: (type) => refuseFields('Transaction', type, isFunction) },
  );
}

function stepsFor(handlerName: string | undefined): Steps {
  const begun = new WeakMap<Invocation, TransactionState>();
  const joined = new WeakMap<Invocation, Frame>();

  function begin(call: Invocation): unknown {
    const handler = handlerFor('transaction', handlerName, call);
    const outer = openTransactions().find((active) => active.handler === handler);
    if (outer) {
      const frame = { active: outer, isJoined: true };
      joined.set(call, frame);
      call.within = (rest) => runIn(frame, rest);
      return undefined;
    }
    if (isOrphaned(handler)) {
      throw new ClassyError(
        'CLASSY_TRANSACTION_ENDED',
        `${call.label} is called from work whose transaction has been rolled back, and would commit a part of it. ` +
          'Wait for all nested calls before the outer one ends, as with Promise.allSettled.',
      );
    }
    const since = sequence.now;
    const open = (value: unknown): void => {
      const active: TransactionState = { handler, value, since, state: 'open', afterEnd: [] };
      begun.set(call, active);
      call.within = (rest) => runIn({ active, isJoined: false }, rest);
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
    call.refuseUnsentQuery('the commit');
    active.state = 'ending';
    const outcome = active.handler.commit(active.value);
    const done = (): void => void (active.state = 'committed');
    if (!isThenable(outcome)) return done();
    if (call.canWait) return Promise.resolve(outcome).then(done);
    // Its outcome is unknown, and it is too late to roll back.
    active.state = 'failed';
    void sideEffect('The commit', call, () => outcome);
    throw call.cannotWait('commit');
  }

  function rollback(call: Invocation): unknown {
    const active = begun.get(call);
    if (!active || hasEnded(active)) return undefined;
    active.state = 'failed';
    return sideEffect('The rollback', call, () => active.handler.rollback(active.value));
  }

  /** In turn, since a later change of a cache entry has to land after an earlier one. */
  function followUp(call: Invocation): unknown {
    const frame = joined.get(call);
    if (frame) frame.isJoined = false;
    const tasks = begun.get(call)?.afterEnd ?? [];
    for (let task; (task = tasks.shift());) {
      const pending = sideEffect('A step after the transaction', call, task);
      if (pending) return pending.then(() => followUp(call));
    }
    return undefined;
  }

  return {
    prefix: [{ priority: PREFIX.begin, run: begin }],
    suffix: [
      { priority: SUFFIX.transaction, on: 'result', run: commit },
      { priority: SUFFIX.transaction, on: 'exception', releases: true, run: rollback },
      // After the commits of other handlers on this method.
      { priority: SUFFIX.transaction - 1, releases: true, run: followUp },
    ],
  };
}
