// The places that can hold a function: the project's variables, modules' exports, built-ins and globals.
import Module = require('node:module');
import { isObject } from '../../common/checks.js';
import { sourceOf } from '../../common/function-text.js';
import { realPathOfLoaded } from '../../config/paths.js';
import { loadLog } from '../../runtime/load-log.js';
import { modules, type ModuleSite, type ModuleSlot } from '../../runtime/modules.js';
import { isSandboxed } from '../../runtime/realm.js';
import { cacheKeys, requireCache } from '../../runtime/require-cache.js';
import type { Key } from '../../runtime/slots.js';
import type { Descriptor } from '../members.js';
import { realOf } from './proxies.js';

// Others, such as `Object` and `Reflect`, are what classy itself is made of.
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
// How compilers export a variable. Any other getter may load a module, or warn.
const PLAIN_GETTER =
  /^(?:\(\)\s*=>\s*[\w$.[\]]+|(?:function|get)[\s\w$]*\(\)\s*\{\s*return [\w$.[\]]+;?\s*\})$/;

export function moduleSlots(): ModuleSlot[] {
  return [...modules.values()].flatMap(({ runs }) => runs.flatMap((run) => run.deref() ?? []));
}

export interface Variable {
  readonly site: ModuleSite;
  readonly variables: Record<string, unknown>;
  readonly name: string;
  readonly value: unknown;
}

/** Every top-level variable of the project. */
export function allVariables(): Variable[] {
  return moduleSlots().flatMap(({ site, variables }) =>
    Object.keys(variables).map((name) => ({
      site,
      variables,
      name,
      value: readVariable(variables, name),
    })),
  );
}

/** Returns the undo, which leaves a value that the program has given since. Nothing if it cannot be assigned. */
export function assign(
  { variables, name, value }: Omit<Variable, 'site'>,
  replacement: unknown,
): (() => unknown) | undefined {
  if (!Reflect.set(variables, name, replacement)) return undefined;
  return () => Object.is(variables[name], replacement) && Reflect.set(variables, name, value);
}

/** Gives nothing for a variable that has yet to be initialised. */
export function readVariable(variables: object, name: Key): unknown {
  try {
    return Object.hasOwn(variables, name) ? Reflect.get(variables, name) : undefined;
  } catch {
    return undefined;
  }
}

/** The value of an object's own property, if reading that runs no code of consequence. */
export function peek(object: object, key: Key): unknown {
  try {
    const { value, get } = (Reflect.getOwnPropertyDescriptor(object, key) ?? {}) as Descriptor;
    // A runner's namespace has a getter for each export.
    const isNamespace =
      Reflect.getOwnPropertyDescriptor(object, Symbol.toStringTag)?.value === 'Module';
    return get && (isNamespace || PLAIN_GETTER.test(sourceOf(get))) ? get.call(object) : value;
  } catch {
    // An export that has yet to be initialised.
    return undefined;
  }
}

/** The `module` objects of CommonJS, by file. Under jest, those that it has shown. */
export function commonJsModules(): [file: string, module: object][] {
  const cached = Object.entries(isSandboxed ? {} : requireCache());
  return [
    ...loadLog.shown,
    ...[...loadLog.required].flatMap(([file, copies]) =>
      copies.map((copy): [string, object] => [file, { exports: copy.deref() }]),
    ),
    ...cached.map(([key, module = {}]): [string, object] => [realPathOfLoaded(key), module]),
  ];
}

export function commonJsModulesAt(file: string): object[] {
  const cached = isSandboxed ? undefined : requireCache()[cacheKeys.get(file) ?? file];
  return [...new Set([loadLog.shown.get(file), cached])].filter(isObject);
}

/** Only modules that are loaded already: loading some of the others prints a warning. */
export function builtInModules(): object[] {
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  const loaded = moduleLoadList.map((entry) => entry.replace('NativeModule ', 'node:'));
  // `fs.promises` loads its module under an internal name.
  return [...loaded, 'node:fs/promises']
    .filter((id) => id.startsWith('node:') && Module.isBuiltin(id))
    .map((id) => process.getBuiltinModule(id) as object);
}

export function globalObjects(): object[] {
  return [
    globalThis,
    ...GLOBAL_OBJECTS.map((name): unknown => Reflect.get(globalThis, name)).filter(isObject),
  ];
}

/** The properties of built-in modules and global objects that hold a function. */
export function builtInPlacesOf(fn: object): [owner: object, key: Key][] {
  const name = String(Reflect.get(fn, 'name')).replace(/^bound /, '');
  return [...new Set([...builtInModules(), ...globalObjects()])].flatMap((owner) => {
    const holds = (key: Key): boolean => realOf(peek(owner, key)) === fn;
    // Many are behind getters that load them, or inherited. Only the one of its name is read.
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

/** What a string such as `'node:fs#readFileSync'` or `'Date.now'` means, if it is built in. */
export function builtInAt(text: string): unknown {
  const split = text.lastIndexOf('#');
  const [where, path] = [text.slice(0, Math.max(split, 0)), text.slice(split + 1).split('.')];
  const start = split < 0 || where === 'globalThis' ? globalThis : process.getBuiltinModule(where);
  const keys = start !== globalThis && path[0] === 'default' ? path.slice(1) : path;
  return realOf(
    keys.reduce<unknown>(
      (value, key) => (isObject(value) ? readMember(value, key) : undefined),
      start,
    ),
  );
}
