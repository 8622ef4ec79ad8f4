/** `start` and its prototypes, short of those that all objects or functions have, in any realm. */
export function prototypesFrom(start: object | null): object[] {
  const chain: object[] = [];
  for (let link = start; link && !isRoot(link); link = Reflect.getPrototypeOf(link))
    chain.push(link);
  return chain;
}

function isRoot(link: object): boolean {
  if (link === Object.prototype) return true;
  const type = classOf(link);
  return (type?.name === 'Object' || type?.name === 'Function') && isNative(type);
}

export function textOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

/** Gives a wrapper the name, length and properties of the function that it wraps. */
export function lookLike<Wrapper extends object>(
  wrapper: Wrapper,
  { name, length, ...properties }: CallableFunction,
): Wrapper {
  return Object.defineProperties(Object.assign(wrapper, properties), {
    name: { value: name },
    length: { value: length },
  });
}

/** A class that is kept in a property is no method. */
export function isCallable(value: unknown): value is (...args: unknown[]) => unknown {
  return (
    typeof value === 'function' &&
    !(Object.hasOwn(value, 'prototype') && /^class\b/.test(textOf(value)))
  );
}

// Strings and comments come first, so that what is in them is passed over.
const TOKENS =
  /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[^]*?\*\/|\bstatic\s+(?:(?:async|get|set|accessor)\s+)?\*?\s*(#[\p{IDC}$]+)|(?<=[\w$)\]?]\s*\.\s*)(#[\p{IDC}$]+)|(\b_+(?:classPrivate(?:Field|Method)|private(?:Add|Get|Set))\w*)/gu;

const usesPrivate = new WeakMap<object, boolean>();
const hidesState = new WeakMap<object, boolean>();

/** The classes that `prototype` and its parents belong to. */
function classesFrom(prototype: object | null): NewableFunction[] {
  return prototypesFrom(prototype).flatMap((link) => classOf(link) ?? []);
}

export function classOf(prototype: object): NewableFunction | undefined {
  const type: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof type === 'function' ? type : undefined;
}

export function isNative(type: object): boolean {
  return /^function \w+\(\) \{ \[native/.test(textOf(type));
}

export function hasPrivateMembers(prototype: object | null): boolean {
  return classesFrom(prototype).some((type) => {
    if (!usesPrivate.has(type)) {
      const tokens = [...textOf(type).matchAll(TOKENS)];
      const statics = new Set(tokens.map((token) => token[1]));
      usesPrivate.set(
        type,
        tokens.some(([, , used, helper]) => helper ?? (used && !statics.has(used))),
      );
    }
    return usesPrivate.get(type);
  });
}

/** Whether instances have state that only their constructor can give them, and no proxy can reach. */
export function hasHiddenState(prototype: object | null): boolean {
  if (!prototype) return false;
  if (!hidesState.has(prototype)) {
    const isBuiltIn = classesFrom(prototype).some(
      (type) => isNative(type) && !type.name.endsWith('Error'),
    );
    hidesState.set(prototype, isBuiltIn || hasPrivateMembers(prototype));
  }
  return hidesState.get(prototype) === true;
}
