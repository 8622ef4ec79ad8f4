// Node's modules call each other through their public objects, and mock-fs replaces what lies below
// those. So a copy of a function is not enough: stubs are lifted while classy makes its calls.
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const url = process.getBuiltinModule('node:url');
const vm = process.getBuiltinModule('node:vm');
const { crc32 } = process.getBuiltinModule('node:zlib');

type Place = readonly [owner: Record<string, unknown>, key: string, original: unknown];

function placesIn(owner: object, keys: RegExp | string[]): Place[] {
  const names = Array.isArray(keys) ? keys : Object.keys(owner).filter((key) => keys.test(key));
  return names.map((key) => [owner as Place[0], key, Reflect.get(owner, key)]);
}

/** The switch that mock-fs sets. The permission model denies it to both. */
function placesInBinding(): Place[] {
  const wasQuiet = Object.hasOwn(process, 'noDeprecation');
  try {
    if (!wasQuiet) process.noDeprecation = true;
    const binding = (process as unknown as { binding(name: string): object }).binding('fs');
    return placesIn(binding, ['_mockedBinding']);
  } catch {
    return [];
  } finally {
    if (!wasQuiet) delete process.noDeprecation;
  }
}

// Only what Node's own functions look up, since each call checks them all.
const places = [
  ...placesIn(fs, /^(?:open|close|[fl]?stat|read(?:File|link)?|write(?:File)?|realpath)Sync$/),
  ...placesInBinding(),
  ...placesIn(path, ['dirname', 'isAbsolute', 'join', 'normalize', 'resolve', 'toNamespacedPath']),
  ...placesIn(process, ['cwd', 'hrtime', 'kill']),
  ...placesIn(Buffer, ['allocUnsafe', 'byteLength', 'concat', 'from']),
  ...placesIn(Buffer.prototype as object, ['toString']),
  ...placesIn(vm.runInThisContext('Array.prototype') as object, ['push']),
  ...placesIn(vm.runInThisContext('String.prototype') as object, ['toString']),
];
let isLifted = false;

/** Runs `work` with Node's file functions as they were when classy loaded. */
export function unstubbed<Result>(work: () => Result): Result {
  if (isLifted) return work();
  const stubs: [Place, PropertyDescriptor | undefined][] = [];
  for (let at = 0; at < places.length; at++) {
    const place = places[at] as Place;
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

function facadeOf<Module extends object>(module: Module, keys: RegExp): Module {
  const members = placesIn(module, keys).map(([, key, value]) => {
    if (typeof value !== 'function') return [key, value];
    const call = (...args: unknown[]): unknown => {
      const result = unstubbed((): unknown => Reflect.apply(value, module, args));
      // An array of Node's has the program's methods.
      return Array.isArray(result) ? Array.prototype.slice.call(result) : result;
    };
    return [key, call];
  });
  return Object.fromEntries(members) as Module;
}

/** What classy's own modules get for these. */
export const facades = {
  'node:fs': facadeOf(fs, /Sync$|^constants$/),
  'node:path': facadeOf(path, /^[a-z]/),
  'node:url': facadeOf(url, /URL(?:ToPath)?$/),
  'node:zlib': { crc32 },
};
