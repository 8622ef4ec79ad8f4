import {
  aBoolean,
  aName,
  check,
  type Expectation,
  isObject,
  isThenable,
  messageOf,
  oneOrMore,
} from '../../../common/checks.js';
import { ClassyError } from '../../../common/errors.js';
import { checkAspectOptions, createAspect } from '../aspect.js';
import { PREFIX, type Steps } from '../chain.js';
import { replaceFirst } from '../decorator-order.js';
import { classProxyFor, guardClass } from '../guarded-class.js';
import { handlerFor } from '../handlers.js';
import type { Invocation } from '../invocation.js';
import type { Aspect, SecurityOptions } from '../types.js';

const someRoles: Expectation = ['a role or an array of roles', oneOrMore(aName)[1]];

/** Lets a call in only if the handler's `isGranted` gives `true`. */
export function Security(...given: [options: SecurityOptions]): Aspect {
  const [options] = given;
  checkAspectOptions('Security', given, {
    roles: someRoles,
    checkRequest: aBoolean,
    checkField: aName,
    handler: aName,
  });
  check('Security: roles', options?.roles, someRoles);
  const { checkRequest, checkField, handler } = options;
  if (checkRequest && checkField) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      'Security: checkRequest and checkField each choose the subject. Give only one.',
    );
  }
  const roles = Object.freeze([options.roles].flat());

  function subjectOf({ args: [request] }: Invocation): unknown {
    // A handler could take a missing subject for a check of roles alone.
    if (checkRequest && request === undefined) throw new TypeError('there is no first argument');
    if (checkField === undefined) return checkRequest ? request : undefined;
    const subject: unknown = isObject(request) ? Reflect.get(request, checkField) : undefined;
    if (subject === undefined) throw new TypeError(`the first argument has no field ${checkField}`);
    return subject;
  }

  function run(call: Invocation): unknown {
    (call.checks ??= []).push(run);
    const deny = (why: string, cause?: { cause: unknown }): never => {
      throw new ClassyError(
        'CLASSY_ACCESS_DENIED',
        `Access to ${call.label} is denied: ${why}`,
        cause,
      );
    };
    const judge = (verdict: unknown): unknown =>
      verdict === true || deny(`it needs ${roles.join(', ')}.`);
    const fail = (cause: unknown): never =>
      deny(`the check failed: ${messageOf(cause)}`, { cause });

    let verdict: unknown;
    try {
      verdict = handlerFor('security', handler, call).isGranted(roles, subjectOf(call));
    } catch (error) {
      fail(error);
    }
    if (!isThenable(verdict)) return judge(verdict);
    if (call.canWait) return Promise.resolve(verdict).then(judge, fail);
    Promise.resolve(verdict).catch(() => undefined);
    return fail(call.cannotWait('isGranted'));
  }

  const steps: Steps = { prefix: [{ priority: PREFIX.security, run }], suffix: [], isCheck: true };
  const aspect = createAspect('Security', () => steps, guardClass);
  replaceFirst(aspect, classProxyFor);
  return aspect;
}
