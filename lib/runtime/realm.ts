const vm = process.getBuiltinModule('node:vm');

/** jest runs each test file in a `vm` context, which has globals and built-in classes of its own. */
export const isSandboxed = vm.runInThisContext('globalThis') !== globalThis;

/** What every object or function inherits from, here and in the realm of Node's own classes. */
export const rootPrototypes: readonly object[] = [Object.prototype, Function.prototype].concat(
  isSandboxed ? (vm.runInThisContext('[Object.prototype, Function.prototype]') as object[]) : [],
);

type Compiled = (...args: unknown[]) => unknown;

/** Compiles a function in the realm that classy was loaded into. */
export function compileInRealm(body: string, parameters: string[], file: string): Compiled {
  if (!isSandboxed) return vm.compileFunction(body, parameters, { filename: file }) as Compiled;
  const name = file.replace(/\s/g, encodeURIComponent);
  return (0, eval)(
    `(function(${parameters.join()}){${body}\n})\n//# sourceURL=${name}`,
  ) as Compiled;
}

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
