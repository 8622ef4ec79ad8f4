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
import { replaceCheckedClasses } from '../class-decorators.js';
import { mayBeFunction, refuseFields } from '../function-fields.js';
import { guardClass, subclassFor } from '../guarded-class.js';
import { handlerFor } from '../handlers.js';
import { noteCheck, noteDefinedCheck } from '../inner-checks.js';
import type { Invocation } from '../invocation.js';
import type { Aspect, SecurityOptions } from '../types.js';

// Now, since a class's members are decorated before its own decorators are made.
replaceCheckedClasses(subclassFor);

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
  const rule = JSON.stringify([handler, roles, checkRequest, checkField]);
  noteDefinedCheck();

  function subjectOf({ args: [request] }: Invocation): unknown {
    // A handler could take a missing subject for a check of roles alone.
    if (checkRequest && request === undefined) throw new TypeError('there is no first argument');
    if (checkField === undefined) return checkRequest ? request : undefined;
    const subject: unknown = isObject(request) ? Reflect.get(request, checkField) : undefined;
    if (subject === undefined) throw new TypeError(`the first argument has no field ${checkField}`);
    return subject;
  }

  function run(call: Invocation): unknown {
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

    let subject: unknown;
    let verdict: unknown;
    try {
      subject = subjectOf(call);
      verdict = handlerFor('security', handler, call).isGranted(roles, subject);
    } catch (error) {
      fail(error);
    } finally {
      noteCheck(call, { step: run, rule, subject });
    }
    if (!isThenable(verdict)) return judge(verdict);
    if (call.canWait) return Promise.resolve(verdict).then(judge, fail);
    Promise.resolve(verdict).catch(() => undefined);
    return fail(call.cannotWait('isGranted'));
  }

  const steps: Steps = { prefix: [{ priority: PREFIX.security, run }], suffix: [], isCheck: true };
  return createAspect('Security', () => steps, {
    checkClass: (type) => refuseFields('Security', type, mayBeFunction),
    guardClass,
  });
}
