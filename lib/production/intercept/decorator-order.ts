// A decorator that registers a class, as tsyringe's and TypeORM's do, has to get the same class as the
// program. tsc and swc hand a class's legacy decorators to `Reflect.decorate` where there is one, so
// there the class can be replaced before the first of them runs, wherever the check is written.
type Decorator = (...args: unknown[]) => unknown;
type Decorate = (decorators: Decorator[], target: unknown, ...member: unknown[]) => unknown;
type Replace = (type: NewableFunction, hasOtherDecorators: boolean) => NewableFunction;

const host = Reflect as { decorate?: Decorate };
const replacers = new WeakMap<object, Replace>();
let installed: Decorate | undefined;

export function replaceFirst(decorator: object, replace: Replace): void {
  replacers.set(decorator, replace);
  if (installed && host.decorate === installed) return;
  const next = host.decorate;
  const own: Decorate = (installed = (decorators, target, ...member) => {
    const isShared = member[0] === undefined && Array.isArray(decorators) && decorators.length > 1;
    const first = isShared && decorators.map((each) => replacers.get(each)).find(Boolean);
    // What a compiler adds for types and parameters takes a key too, and registers no class.
    const isRegistered =
      first && decorators.some((each) => !replacers.has(each) && each?.length < 2);
    return (next ?? decorate)(
      decorators,
      first ? first(target as NewableFunction, !!isRegistered) : target,
      ...member,
    );
  });
  Reflect.defineProperty(Reflect, 'decorate', { value: own, writable: true, configurable: true });
  // Without reflect-metadata there is none, and ours is only for the classes that are being defined now.
  if (!next) queueMicrotask(() => host.decorate === own && delete host.decorate);
}

function decorate(...[decorators, target, key, descriptor]: Parameters<Decorate>): unknown {
  return decorators.reduceRight<unknown>(
    (last, each) => (each && (key === undefined ? each(last) : each(target, key, last))) || last,
    key === undefined ? target : descriptor,
  );
}
