// Refuses what is often passed in a double's place, and would answer nothing.
import util = require('node:util');
import { check, isObject } from '../../common/checks.js';
import { ClassyError } from '../../common/errors.js';
import { isClassSyntax } from '../../common/function-text.js';
import { isMethod, membersOf } from './members.js';

export function checkDouble(caller: string, double: unknown): void {
  check(`${caller}: the double`, double, ['an object', isObject]);
  if (util.types.isPromise(double)) refuse(`${caller}: the double is a promise. Await it first.`);
}

export function checkInstanceDouble(double: object): void {
  checkDouble('registerProxy', double);
  if (isClassSyntax(double))
    refuse(
      'registerProxy: the double is a class. Pass an instance of it, or use registerStaticProxy.',
    );
  if (isBareFunction(double))
    refuse(
      'registerProxy: the double is a function. For a double from each `new`, call registerProxyFactory(target, factory). ' +
        'To see the arguments of `new`, call registerProxy(target, double, { onConstruct: spy }).',
    );
  refuseConstructor('registerProxy: the double', double);
}

export function checkStaticDouble(double: object): void {
  checkDouble('registerStaticProxy', double);
  if (isBareFunction(double))
    refuse(
      'registerStaticProxy: the double is a function. Name the method that it is for: registerStaticProxy(target, { create: stub }).',
    );
  refuseConstructor('registerStaticProxy: the double', double);
}

/** Checks the double that a factory has returned. */
export function checkMade(what: string, double: unknown): void {
  check(what, double, [
    'the double itself. In an arrow, write () => ({ ... })',
    (value) => isObject(value) && !util.types.isPromise(value),
  ]);
  refuseConstructor(what, double as object);
}

/** A function with members can stand for a client that is also called. A Proxy may have any. */
function isBareFunction(double: object): boolean {
  return isMethod(double) && !util.types.isProxy(double) && membersOf(double).length === 0;
}

function refuseConstructor(what: string, double: object): void {
  const member = Reflect.getOwnPropertyDescriptor(double, 'constructor');
  if (!member?.enumerable || !isMethod(member.value)) return;
  refuse(
    `${what} has a member named constructor, which \`new\` never calls. ` +
      'Pass it as an option: registerProxy(target, double, { onConstruct: spy }).',
  );
}

function refuse(message: string): never {
  throw new ClassyError('CLASSY_INVALID_ARGUMENT', message);
}
