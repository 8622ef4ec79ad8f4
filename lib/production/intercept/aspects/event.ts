import { aName, isThenable } from '../../../common/checks.js';
import { checkAspectOptions, createAspect } from '../aspect.js';
import { PREFIX, SUFFIX } from '../chain.js';
import { handlerFor, settings } from '../handlers.js';
import type { Invocation } from '../invocation.js';
import { type TransactionState, afterAll, openTransactions } from '../transactions.js';
import type { Aspect, EventOptions, Moment } from '../types.js';
import { sideEffect, someMoments, stepsAt } from './moments.js';

const PRIORITIES = { pre: PREFIX.event, post: SUFFIX.event, exception: SUFFIX.event };

/** Sends an event before a call, after it, or when it throws. */
export function Event(...given: [options?: EventOptions]): Aspect {
  const [options] = given;
  checkAspectOptions('Event', given, { name: aName, on: someMoments, handler: aName });
  const { name, on = 'post', handler: handlerName } = options ?? {};

  const enclosing = new WeakMap<Invocation, readonly TransactionState[]>();

  function senderFor(call: Invocation, moment: Moment): () => unknown {
    const { className, method, args } = call;
    const outcome = { pre: {}, post: { result: call.result }, exception: call.failure }[moment];
    const eventName = [settings.eventPrefix, moment, snakeCase(name ?? className)]
      .filter(Boolean)
      .join('.');
    const payload = { className, method, args, ...outcome };
    return () => {
      const handler = handlerFor('event', handlerName, call);
      return 'send' in handler
        ? handler.send(eventName, payload)
        : handler.emit(eventName, payload);
    };
  }

  const { prefix, suffix } = stepsAt(on, PRIORITIES, (call, moment) => {
    const send = senderFor(call, moment);
    // A failure to report an exception must not hide the exception.
    if (moment === 'exception') return sideEffect('The event', call, send);
    const transactions = moment === 'post' ? (enclosing.get(call) ?? []) : [];
    const outcome = afterAll(transactions, (isCommitted) => isCommitted && send());
    return call.canWait || !isThenable(outcome)
      ? outcome
      : sideEffect('The event', call, () => outcome);
  });
  // A missing handler has to show before the method has had its effects.
  const ready = {
    priority: PREFIX.event,
    run(call: Invocation): void {
      handlerFor('event', handlerName, call);
      enclosing.set(call, openTransactions());
    },
  };
  return createAspect('Event', () => ({ prefix: [ready, ...prefix], suffix }));
}

function snakeCase(name: string): string {
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|[\s-]+/gu, '_')
    .toLowerCase();
}
