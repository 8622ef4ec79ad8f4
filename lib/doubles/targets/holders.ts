// The places that can hold a function: the project's variables, modules' exports, built-ins and globals.
import { isObject } from '../../common/checks.js';
import { modules, type ModuleSite, type ModuleSlot } from '../../runtime/modules.js';
import type { Key } from '../../runtime/slots.js';
import { isPlainGetter } from '../facts/function-facts.js';
import type { Descriptor } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { builtInModules } from './required.js';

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
    return get && (isNamespace || isPlainGetter(get)) ? get.call(object) : value;
  } catch {
    // An export that has yet to be initialised.
    return undefined;
  }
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

export function isBuiltIn(value: NewableFunction): boolean {
  // The program can put a class of its own on the global object, which is then enumerable.
  const isOwnGlobal = ([owner, key]: [object, Key]): boolean =>
    owner === globalThis && Object.keys(globalThis).includes(key as string);
  return builtInPlacesOf(value).some((place) => !isOwnGlobal(place));
}
