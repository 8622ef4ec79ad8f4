// Node's modules call each other through their public objects, and mock-fs replaces what lies below
// those. So a copy of a function is not enough: stubs are lifted while classy makes its calls.
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const url = process.getBuiltinModule('node:url');
const vm = process.getBuiltinModule('node:vm');
export const getBuiltinModule: typeof process.getBuiltinModule =
  process.getBuiltinModule.bind(process);

type Owner = Record<string, unknown>;

/** A property, with the value that it had when classy loaded. */
interface Original {
  readonly owner: Owner;
  readonly key: string;
  readonly value: unknown;
}

function originalsIn(object: object, keys: string): Original[] {
  const owner = object as Owner;
  return keys.split(' ').map((key) => ({ owner, key, value: owner[key] }));
}

/**
 * mock-fs turns itself on with a switch on Node's file binding, and then has its own `process.cwd`. That
 * binding is deprecated, so classy asks for it only once mock-fs has.
 */
function mockFsSwitch(): Original[] {
  const cwd: unknown = Reflect.get(process, 'cwd');
  const text = typeof cwd === 'function' ? Function.prototype.toString.call(cwd) : '';
  if (!text.includes('_mockedBinding')) return [];
  const binding = (process as unknown as { binding(name: string): Owner }).binding('fs');
  return [{ owner: binding, key: '_mockedBinding', value: undefined }];
}

const realCwd = Reflect.get(process, 'cwd');
// Lists only the functions that Node's own functions look up, since each call of `unstubbed` checks the
// whole list.
const originals = [
  originalsIn(fs, 'openSync closeSync statSync fstatSync lstatSync realpathSync readlinkSync'),
  originalsIn(fs, 'readSync readFileSync writeSync writeFileSync'),
  originalsIn(path, 'dirname isAbsolute join normalize resolve toNamespacedPath'),
  originalsIn(process, 'cwd hrtime kill'),
  originalsIn(Buffer, 'allocUnsafe byteLength concat from'),
  originalsIn(Buffer.prototype as object, 'toString'),
  originalsIn(vm.runInThisContext('Array.prototype') as object, 'push'),
  originalsIn(vm.runInThisContext('String.prototype') as object, 'toString'),
].flat();
let isLifted = false;

/** Runs `work` with Node's file functions as they were when classy loaded. */
export function unstubbed<Result>(work: () => Result): Result {
  if (isLifted) return work();
  const lifted: { owner: Owner; key: string; stub: PropertyDescriptor | undefined }[] = [];
  const all =
    Reflect.get(process, 'cwd') === realCwd ? originals : originals.concat(mockFsSwitch());
  for (let at = 0; at < all.length; at++) {
    const { owner, key, value } = all[at] as Original;
    if (owner[key] === value) continue;
    lifted.push({ owner, key, stub: Reflect.getOwnPropertyDescriptor(owner, key) });
    Reflect.defineProperty(owner, key, { value });
  }
  isLifted = true;
  try {
    return work();
  } finally {
    isLifted = false;
    for (const { owner, key, stub } of lifted) {
      if (stub) Reflect.defineProperty(owner, key, Object.setPrototypeOf(stub, null) as object);
      else Reflect.deleteProperty(owner, key);
    }
  }
}

function facadeOf(module: object, isWanted: (key: string) => boolean): object {
  const facade: Record<string, unknown> = {};
  for (const key of Object.keys(module)) {
    if (!isWanted(key)) continue;
    const value: unknown = Reflect.get(module, key);
    facade[key] =
      typeof value !== 'function'
        ? value
        : (...args: unknown[]): unknown => {
            const result = unstubbed((): unknown => Reflect.apply(value, module, args));
            // An array of Node's has the program's methods.
            return Array.isArray(result) ? Array.prototype.slice.call(result) : result;
          };
  }
  return facade;
}

const { crc32 } = getBuiltinModule('node:zlib');

const facades: Record<string, object | undefined> = {
  // Reading `opendirSync` makes Node load a module.
  'node:fs': facadeOf(
    fs,
    (key) => key === 'constants' || (key.endsWith('Sync') && key !== 'opendirSync'),
  ),
  'node:path': facadeOf(path, () => true),
  'node:url': facadeOf(url, (key) => key === 'fileURLToPath' || key === 'pathToFileURL'),
  'node:zlib': { crc32: (data: string | Buffer, from = 0) => crc32(data, from) },
};

/** Returns one of Node's modules as classy's own modules get it. */
export function builtIn(name: string): unknown {
  return facades[name] ?? getBuiltinModule(name);
}
