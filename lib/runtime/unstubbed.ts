// Node's modules call each other through their public objects, and mock-fs replaces what lies below
// those. So a copy of a function is not enough: stubs are lifted while classy makes its calls.
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const url = process.getBuiltinModule('node:url');
const vm = process.getBuiltinModule('node:vm');
const getBuiltinModule = process.getBuiltinModule.bind(process);

type Place = readonly [owner: Record<string, unknown>, key: string, original: unknown];

function placesIn(owner: object, keys: string): Place[] {
  return keys.split(' ').map((key) => [owner as Place[0], key, Reflect.get(owner, key)]);
}

/**
 * mock-fs turns itself on with a switch on Node's file binding, and then has its own `process.cwd`. That
 * binding is deprecated, so classy asks for it only once mock-fs has.
 */
function mockFsSwitch(): Place[] {
  const cwd: unknown = Reflect.get(process, 'cwd');
  const text = typeof cwd === 'function' ? Function.prototype.toString.call(cwd) : '';
  if (!text.includes('_mockedBinding')) return [];
  const binding = (process as unknown as { binding(name: string): Place[0] }).binding('fs');
  return [[binding, '_mockedBinding', undefined]];
}

const realCwd = Reflect.get(process, 'cwd');
// Only what Node's own functions look up, since each call checks them all.
const places = [
  placesIn(fs, 'openSync closeSync statSync fstatSync lstatSync realpathSync readlinkSync'),
  placesIn(fs, 'readSync readFileSync writeSync writeFileSync'),
  placesIn(path, 'dirname isAbsolute join normalize resolve toNamespacedPath'),
  placesIn(process, 'cwd hrtime kill'),
  placesIn(Buffer, 'allocUnsafe byteLength concat from'),
  placesIn(Buffer.prototype as object, 'toString'),
  placesIn(vm.runInThisContext('Array.prototype') as object, 'push'),
  placesIn(vm.runInThisContext('String.prototype') as object, 'toString'),
].flat();
let isLifted = false;

/** Runs `work` with Node's file functions as they were when classy loaded. */
export function unstubbed<Result>(work: () => Result): Result {
  if (isLifted) return work();
  const stubs: [Place, PropertyDescriptor | undefined][] = [];
  const all = Reflect.get(process, 'cwd') === realCwd ? places : places.concat(mockFsSwitch());
  for (let at = 0; at < all.length; at++) {
    const place = all[at] as Place;
    if (place[0][place[1]] === place[2]) continue;
    stubs.push([place, Reflect.getOwnPropertyDescriptor(place[0], place[1])]);
    Reflect.defineProperty(place[0], place[1], { value: place[2] });
  }
  isLifted = true;
  try {
    return work();
  } finally {
    isLifted = false;
    for (const [[owner, key], stub] of stubs) {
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
  // To read `opendirSync` is to load a module.
  'node:fs': facadeOf(
    fs,
    (key) => key === 'constants' || (key.endsWith('Sync') && key !== 'opendirSync'),
  ),
  'node:path': facadeOf(path, () => true),
  'node:url': facadeOf(url, (key) => key === 'fileURLToPath' || key === 'pathToFileURL'),
  'node:zlib': { crc32: (data: string | Buffer, from = 0) => crc32(data, from) },
};

/** What classy's own modules get for a module of Node's. */
export function builtIn(name: string): unknown {
  return facades[name] ?? getBuiltinModule(name);
}
