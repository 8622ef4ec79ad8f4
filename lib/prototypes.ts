/** `start` and its prototypes, short of those that all objects or functions have, in any realm. */
export function prototypesFrom(start: object | null): object[] {
  const chain: object[] = [];
  for (let link = start; link && !isRoot(link); link = Reflect.getPrototypeOf(link))
    chain.push(link);
  return chain;
}

function isRoot(link: object): boolean {
  const type: unknown = Reflect.getOwnPropertyDescriptor(link, 'constructor')?.value;
  return (
    typeof type === 'function' && /^function (Object|Function)\(\) \{ \[native/.test(textOf(type))
  );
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

/** Whether instances have state that only their constructor can give them, and no proxy can reach. */
export function hasHiddenState(prototype: object | null): boolean {
  return prototypesFrom(prototype).some((link) => {
    const type: unknown = Reflect.getOwnPropertyDescriptor(link, 'constructor')?.value;
    if (typeof type !== 'function') return false;
    const text = textOf(type);
    if (/^function \w+\(\) \{ \[native/.test(text)) return !type.name.endsWith('Error');
    const tokens = [...text.matchAll(TOKENS)];
    const statics = new Set(tokens.map((token) => token[1]));
    return tokens.some(([, , used, helper]) => helper ?? (used && !statics.has(used)));
  });
}
