import { aFunction, checkOptions, type Expectation, show } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { attach } from './attach.js';
import type { Method, Step } from './chain.js';
import { guardField } from './guarded-values.js';
import { checkFiler } from './hidden-checks.js';
import type { Aspect, Interceptor } from './types.js';
import { type StepsFor, wrap } from './wrap.js';

/** What an aspect does where it is given for a whole class. */
interface ClassRules {
  /** Throws for a class with a part that the aspect would miss. */
  readonly checkClass?: (type: NewableFunction) => void;
  /** Only an access check has it: attaches the aspect as a class decorator. */
  readonly guardClass?: (type: NewableFunction, stepsFor: StepsFor) => void;
}

interface Definition extends ClassRules {
  readonly label: string;
  readonly stepsFor: StepsFor;
}

const definitions = new WeakMap<object, Definition>();

export const isAspect = (value: unknown): boolean => definitions.has(value as object);
export const isCheck = (value: unknown): boolean => !!definitions.get(value as object)?.guardClass;

export function createAspect(label: string, stepsFor: StepsFor, rules?: ClassRules): Aspect {
  const definition = { label, stepsFor, ...rules };
  const aspect = (...args: unknown[]): unknown => decorate(definition, args);
  definitions.set(aspect, definition);
  return aspect as Aspect;
}

export function definitionOf(where: string, aspect: unknown): Definition {
  const definition = definitions.get(aspect as object);
  if (definition) return definition;
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `${where}: ${show(aspect)} is no aspect. Call a built-in one, as in Log(), or pass your own steps to defineInterceptor().`,
  );
}

/** `@Log` in place of `@Log()` would otherwise attach nothing, in silence. */
export function checkAspectOptions(
  label: string,
  [options, ...others]: readonly unknown[],
  expected: Readonly<Record<string, Expectation>>,
): void {
  if (others.length > 0 || typeof options === 'function') {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${label} takes one object of options. As a decorator it needs parentheses: @${label}().`,
    );
  }
  checkOptions(label, options, expected);
}

const aNumber: Expectation = ['a finite number', Number.isFinite];

/** Makes an aspect of your own steps. */
export function defineInterceptor(interceptor: Interceptor): Aspect {
  const expected = {
    prefix: aFunction,
    suffix: aFunction,
    appliesTo: aFunction,
    prefixPriority: aNumber,
    suffixPriority: aNumber,
  };
  // An instance of a class has fields of its own, which are not ours to judge.
  const isLiteral = interceptor?.constructor?.name === 'Object' || typeof interceptor !== 'object';
  const known = Object.keys(expected).map((key) => [
    key,
    Reflect.get(Object(interceptor) as object, key) as unknown,
  ]);
  checkOptions('defineInterceptor', isLiteral ? interceptor : Object.fromEntries(known), expected);
  if (!interceptor?.prefix && !interceptor?.suffix) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      'defineInterceptor: give it a prefix step, a suffix step or both.',
    );
  }
  const stepsOf = (run: Step['run'] | undefined, priority: number | undefined): Step[] =>
    run ? [{ run, priority: priority ?? 0, isUnranked: priority === undefined }] : [];
  const steps = {
    prefix: stepsOf(interceptor.prefix?.bind(interceptor), interceptor.prefixPriority),
    suffix: stepsOf(interceptor.suffix?.bind(interceptor), interceptor.suffixPriority),
  };
  return createAspect('An interceptor', (info) =>
    !interceptor.appliesTo || interceptor.appliesTo(info) ? steps : undefined,
  );
}

function decorate(
  { label, stepsFor, checkClass, guardClass }: Definition,
  [subject, second, third]: unknown[],
): unknown {
  const misplaced = (name: unknown): ClassyError =>
    new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${label} is on ${String(name)}, which is no method. Put it on a method or a class, and below any decorator that makes a getter of the method.`,
    );
  if (subject === undefined && second === undefined) {
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `${label} is ready as it is. Use it without calling it again.`,
    );
  }
  const context = typeof second === 'object' ? (second as DecoratorContext) : undefined;

  if (context ? context.kind === 'class' : second === undefined && typeof subject === 'function') {
    const type = subject as NewableFunction;
    checkClass?.(type);
    if (guardClass) {
      guardClass(type, stepsFor);
      return type;
    }
    const earlier = new Set(Reflect.ownKeys(type));
    attach(type, [stepsFor]);
    // In the standard form, static fields get their values after the decorators have run.
    context?.addInitializer(() => {
      const isNewField = (name: string): boolean =>
        !earlier.has(name) && Object.keys(type).includes(name);
      attach(type, [
        (info, ...rest) =>
          info.isStatic && isNewField(info.name as string) ? stepsFor(info, ...rest) : undefined,
      ]);
    });
    return type;
  }
  if (context && context.kind !== 'class') {
    const wrapValue = (value: unknown, instance?: object): Method => {
      if (typeof value !== 'function') throw misplaced(context.name);
      return wrap(value as Method, { name: context.name, isStatic: context.static, instance }, [
        stepsFor,
      ]);
    };
    if (context.kind === 'field') {
      return function (this: object, value: unknown): Method {
        const wrapper = wrapValue(value, this);
        checkFiler(context.name, wrapper)?.(this);
        return wrapper;
      };
    }
    const wrapper = wrapValue(context.kind === 'method' ? subject : undefined);
    const file = checkFiler(context.name, wrapper);
    if (file) {
      context.addInitializer(function (this: unknown) {
        file((context.static ? this : Object.getPrototypeOf(this)) as object);
        // A decorator further in may have given the instance a copy of the method as it was there.
        if (!context.static) guardField(this as object, context.name, [stepsFor]);
      });
    }
    return wrapper;
  }

  const descriptor = third as TypedPropertyDescriptor<Method> | undefined;
  if (typeof descriptor?.value !== 'function') throw misplaced(second);
  const where = { name: second as string | symbol, isStatic: typeof subject === 'function' };
  const value = wrap(descriptor.value, where, [stepsFor]);
  checkFiler(where.name, value)?.(subject as object);
  return { ...descriptor, value };
}
