import Module = require('node:module');
import { isObject } from '../../common/checks.js';
import { countOfLoaded, loadedBuiltIns } from '../../runtime/loaded-built-ins.js';
import type { Key } from '../../runtime/slots.js';
import { realOf } from '../model/proxies.js';
import { peek } from './peek.js';

// classy itself depends on the other global objects, such as `Object` and `Reflect`.
const GLOBAL_OBJECTS = [
  'Date',
  'Math',
  'JSON',
  'console',
  'process',
  'performance',
  'crypto',
  'AbortSignal',
  'Intl',
];

export function globalObjects(): object[] {
  return [
    globalThis,
    ...GLOBAL_OBJECTS.map((name): unknown => Reflect.get(globalThis, name)).filter(isObject),
  ];
}

type BuiltInPlaces = [owner: object, key: Key][];
const lastFound = new WeakMap<object, { modules: unknown; places: BuiltInPlaces }>();

/** The properties of built-in modules and global objects that hold a function. */
export function builtInPlacesOf(fn: object): BuiltInPlaces {
  const { modules, places = [] } = lastFound.get(fn) ?? {};
  // A search of the modules reads a thousand properties. The globals are the program's to add to.
  const isStillThere = places.every(([owner, key]) => realOf(Reflect.get(owner, key)) === fn);
  const owners = builtInModules();
  const found = modules === owners && isStillThere ? places : searchFor(fn, owners);
  lastFound.set(fn, { modules: owners, places: found });
  const others = globalObjects().filter((each) => !owners.includes(each));
  return [...found, ...searchFor(fn, others)];
}

function searchFor(fn: object, owners: readonly object[]): BuiltInPlaces {
  const name = String(Reflect.get(fn, 'name')).replace(/^bound /, '');
  return [...new Set(owners)].flatMap((owner) => {
    const holds = (key: Key): boolean => realOf(peek(owner, key)) === fn;
    // Many members are inherited, or are behind getters that load code. So only the member with the
    // function's name is read.
    const isNamed = name in owner && realOf(readMember(owner, name)) === fn;
    const keys = Reflect.ownKeys(owner).filter(
      (key) => owner !== globalThis || typeof key === 'string',
    );
    return [
      ...new Set([
        ...keys.filter((key) => !Reflect.getOwnPropertyDescriptor(owner, key)?.get && holds(key)),
        ...(isNamed ? [name] : []),
      ]),
    ].map((key): [object, Key] => [owner, key]);
  });
}

function readMember(owner: object, key: string): unknown {
  try {
    return key === 'constructor' ? undefined : Reflect.get(owner, key);
  } catch {
    return undefined;
  }
}

/** Returns the built-in that a string such as `'node:fs#readFileSync'` or `'Date.now'` means, if any. */
export function builtInAt(text: string): unknown {
  const split = text.lastIndexOf('#');
  const [where, path] = [text.slice(0, Math.max(split, 0)), text.slice(split + 1).split('.')];
  const start = split < 0 || where === 'globalThis' ? globalThis : builtInModule(where);
  const keys = start !== globalThis && path[0] === 'default' ? path.slice(1) : path;
  return realOf(
    keys.reduce<unknown>(
      (value, key) => (isObject(value) ? readMember(value, key) : undefined),
      start,
    ),
  );
}

export function isBuiltIn(value: NewableFunction): boolean {
  // The program can put a class of its own on the global object, which is then enumerable.
  const isOwnGlobal = ([owner, key]: [object, Key]): boolean =>
    owner === globalThis && Object.keys(globalThis).includes(key as string);
  return builtInPlacesOf(value).some((place) => !isOwnGlobal(place));
}

let known = { count: 0, modules: [] as object[] };

/** Only modules that are loaded already: loading some of the others prints a warning. */
export function builtInModules(): readonly object[] {
  if (known.count !== countOfLoaded()) {
    // `fs.promises` loads its module under an internal name.
    const modules = [...loadedBuiltIns(), 'fs/promises']
      .filter((id) => Module.isBuiltin(`node:${id}`))
      .map((id) => builtInModule(`node:${id}`) as object);
    known = { count: countOfLoaded(), modules };
  }
  return known.modules;
}

/** A built-in module as the program gets it. jest gives each test file a `process` of its own. */
export function builtInModule(id: string): object | undefined {
  return /^(?:node:)?process$/.test(id) ? process : process.getBuiltinModule(id);
}
