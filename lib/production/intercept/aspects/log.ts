import { aBoolean, aName, isObject, messageOf, show } from '../../../common/checks.js';
import { checkAspectOptions, createAspect } from '../aspect.js';
import { PREFIX, SUFFIX } from '../chain.js';
import { findHandler, handlerFor } from '../handlers.js';
import type { Invocation } from '../invocation.js';
import type { Aspect, LogHandler, LogLevel, LogOptions, Moment } from '../types.js';
import { sideEffect, someMoments, stepsAt } from './moments.js';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];
const PRIORITIES = { pre: PREFIX.log, post: SUFFIX.log, exception: SUFFIX.logException };

/** Logs a call: by default when it throws, at `warn`. A logger that fails never fails the call. */
export function Log(...given: [options?: LogOptions]): Aspect {
  const [options] = given;
  checkAspectOptions('Log', given, {
    level: [`one of ${LEVELS.join(', ')}`, (value) => LEVELS.includes(value as string)],
    message: aName,
    context: ['an object, or a function that returns one', isObject],
    on: someMoments,
    args: aBoolean,
    handler: aName,
  });
  const { level = 'warn', message, context, on = 'exception', args, handler } = options ?? {};

  function log(call: Invocation, moment: Moment): unknown {
    const logger =
      handler === undefined
        ? (findHandler('log', undefined) ?? console)
        : handlerFor('log', handler, call);
    const given = (typeof context === 'function' ? context(call) : context) as object | undefined;
    const fields: Record<string, unknown> = { ...given, ...(args && { args: call.args }) };
    const text = message === undefined ? describe(call, moment) : fill(message, fields);
    if (moment === 'exception') fields.err = call.failure?.error;
    return write(logger, level, text, fields);
  }

  const steps = stepsAt(
    on,
    PRIORITIES,
    (call, moment) => void sideEffect('The log', call, () => log(call, moment)),
  );
  return createAspect('Log', () => steps);
}

function describe(call: Invocation, moment: Moment): string {
  if (moment === 'exception') return `${call.label} failed: ${messageOf(call.failure?.error)}`;
  return `${call.label} ${moment === 'pre' ? 'started' : 'finished'}`;
}

/** In one pass, so that a value which looks like a placeholder stays text. */
function fill(message: string, fields: Record<string, unknown>): string {
  return message.replace(/\{([^{}]+)\}/g, (placeholder, key: string) => {
    if (!Object.hasOwn(fields, key)) return placeholder;
    const value = fields[key];
    return typeof value === 'string' ? value : show(value);
  });
}

function write(
  handler: LogHandler,
  level: LogLevel,
  text: string,
  fields: Record<string, unknown>,
): unknown {
  const logger = handler as unknown as Record<
    string,
    ((...args: unknown[]) => unknown) | undefined
  >;
  if ('bindings' in logger) {
    // pino would write these twice, and a reader would take ours for the record's own.
    const safe = Object.entries(fields).map(([key, value]) => [
      key === 'level' || key === 'time' ? `_${key}` : key,
      value,
    ]);
    return logger[level]?.(Object.fromEntries(safe), text);
  }

  // Only pino has these two levels. To console, `trace` means a stack trace.
  const common = { trace: 'debug', fatal: 'error' }[level as string] ?? level;
  if ('transports' in logger) {
    // winston's formats would print an Error as {}.
    const { err } = fields;
    const plain = err instanceof Error && {
      err: { ...err, name: err.name, message: err.message, stack: err.stack },
    };
    return logger.log?.({ ...fields, ...plain, level: common, message: text });
  }
  const rest = Object.keys(fields).length > 0 ? [fields] : [];
  // console reads its first argument as a format, when it has more.
  const isFormat = 'table' in logger && rest.length > 0;
  return (logger[common] ?? logger.warn)?.call(
    logger,
    isFormat ? text.replaceAll('%', '%%') : text,
    ...rest,
  );
}
