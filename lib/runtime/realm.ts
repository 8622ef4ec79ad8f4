const vm = process.getBuiltinModule('node:vm');

/** jest runs each test file in a `vm` context, which has globals and built-in classes of its own. */
export const isSandboxed = vm.runInThisContext('globalThis') !== globalThis;

/** The prototypes that every object or function inherits from, here and in the realm of Node's own classes. */
export const rootPrototypes: readonly object[] = [Object.prototype, Function.prototype].concat(
  isSandboxed ? (vm.runInThisContext('[Object.prototype, Function.prototype]') as object[]) : [],
);

export const programError: ErrorConstructor = Error;

/**
 * Gives a new object that every module can reach as `name`, from its first line on. A script-level
 * `const` is no property of `globalThis`, but cannot be declared from inside a sandbox.
 */
export function declareGlobal(name: string): object {
  if (!isSandboxed) return vm.runInThisContext(`const ${name} = {}; ${name}`) as object;
  const value = {};
  Object.defineProperty(globalThis, name, { value, configurable: true });
  return value;
}
