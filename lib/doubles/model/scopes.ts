import type { AsyncLocalStorage } from 'node:async_hooks';
import type { ClassyError } from '../../common/errors.js';
import { type Judge, type Named, passesProcessFilter } from '../../runtime/filter.js';
import type { Side } from '../../runtime/slots.js';
import type { Registration } from './registration.js';

export interface Scope {
  readonly parent: Scope | undefined;
  open: boolean;
  /** By what was passed as the target, for each kind of double. */
  readonly registrations: Record<
    Side | 'function' | 'object' | 'module' | 'import',
    Map<unknown, Registration>
  >;
  /**
   * The registrations that cover each class, site of classes, function, object or module id. The
   * latest comes last.
   */
  readonly doubles: Record<
    Side | 'function' | 'object' | 'import',
    Map<object | string, Registration[]>
  >;
  /** Of doubles that others have replaced. */
  readonly problems: ClassyError[];
  /** The filter that `setClassFilter` has set inside this scope. */
  filter?: Judge;
  /** Set while a runner wants this scope's reports for the test that caused them. */
  onReport?: (report: ClassyError) => void;
}

export const rootScope = createScope(undefined);
export const openScopes = new Set<Scope>();
let storage: AsyncLocalStorage<Scope> | undefined;

/** Work can outlive its scope, as a runner's next test does after `done()`. Such work gets the enclosing scope. */
export function currentScope(): Scope {
  let scope = storage?.getStore();
  while (scope && !scope.open) scope = scope.parent;
  return scope ?? rootScope;
}

/** Asks the filter of the nearest scope that has one. */
export function passesFilter(subject: Named, from = currentScope()): boolean {
  let scope: Scope | undefined = from;
  while (scope && !scope.filter) scope = scope.parent;
  return (scope?.filter ?? passesProcessFilter)(subject);
}

export function runIn<Result>(scope: Scope, fn: () => Result): Result {
  const hooks = require('node:async_hooks') as typeof import('node:async_hooks');
  return (storage ??= new hooks.AsyncLocalStorage()).run(scope, fn);
}

export function openScope(): Scope {
  const scope = createScope(currentScope());
  openScopes.add(scope);

  return scope;
}

export function closeScope(scope: Scope): void {
  scope.open = false;
  openScopes.delete(scope);
  // Tracking slows every promise on older Node versions.
  if (openScopes.size === 0) storage?.disable();
}

/** Makes `registration` the double of `subject` in a scope. Returns the undo. */
export function enter(
  scope: Scope,
  kind: keyof Scope['doubles'],
  subject: object | string,
  registration: Registration,
): () => void {
  const doubles = scope.doubles[kind];
  doubles.set(
    subject,
    [...(doubles.get(subject) ?? []), registration].sort((a, b) => a.order - b.order),
  );
  return () => {
    const others = doubles.get(subject)?.filter((each) => each !== registration) ?? [];
    if (others.length > 0) doubles.set(subject, others);
    else doubles.delete(subject);
  };
}

/** The double of a function, an object or a module's imports, as seen from a scope. */
export function doubleIn(
  scope: Scope | undefined,
  kind: 'function' | 'object' | 'import',
  subject: object | string,
): Registration | undefined {
  return (
    scope && (scope.doubles[kind].get(subject)?.at(-1) ?? doubleIn(scope.parent, kind, subject))
  );
}

export function isWithin(scope: Scope, outer: Scope): boolean {
  return scope === outer || isInside(scope, outer);
}

export function isInside(scope: Scope, outer: Scope): boolean {
  return scope.parent !== undefined && (scope.parent === outer || isInside(scope.parent, outer));
}

function createScope(parent: Scope | undefined): Scope {
  return {
    parent,
    open: true,
    registrations: {
      instance: new Map(),
      static: new Map(),
      function: new Map(),
      object: new Map(),
      module: new Map(),
      import: new Map(),
    },
    doubles: {
      instance: new Map(),
      static: new Map(),
      function: new Map(),
      object: new Map(),
      import: new Map(),
    },
    problems: [],
  };
}
