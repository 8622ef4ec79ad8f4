import type { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '../common/checks.js';
import type { ClassyError } from '../common/errors.js';
import type { ClassRecord, Side, Site } from '../runtime/slots.js';
import type { ProxyOptions } from './types.js';

export interface Registration {
  readonly side: Side;
  readonly double: object;
  readonly options: ProxyOptions;
  /** The class's name, for messages. */
  readonly label: string;
  /** Rises with each registration, so that the later of two for one class wins. */
  readonly order: number;
  /** The CommonJS files that were part-way through loading when it was made. */
  readonly wasLoading: readonly string[];
  /** The steps that take it back. */
  readonly undo: (() => void)[];
  /** What went wrong after the call returned, when a class that the name fits was loaded. */
  problem?: ClassyError;
  /** Warns if it came to nothing. */
  review?: () => void;
}

export interface Scope {
  readonly parent: Scope | undefined;
  open: boolean;
  /** Registrations by the class or the string that was passed, and by each site a string fits. */
  readonly doubles: Record<Side, Map<ClassRecord | Site | string, Registration>>;
}

const root = createScope(undefined);
let storage: AsyncLocalStorage<Scope> | undefined;
let openScopes = 0;

/** Work can outlive its scope, as a runner's next test does after `done()`. It then gets the outer one. */
export function currentScope(): Scope {
  let scope = storage?.getStore();
  while (scope && !scope.open) scope = scope.parent;
  return scope ?? root;
}

/** A scope that its owner enters as often as needed, and ends. */
export interface ScopeHandle {
  run<Result>(fn: () => Result): Result;
  end(): void;
}

export function openScope(onEnd: (scope: Scope) => void): ScopeHandle {
  const hooks = require('node:async_hooks') as typeof import('node:async_hooks');
  const context = (storage ??= new hooks.AsyncLocalStorage());
  const scope = createScope(currentScope());
  openScopes++;
  return {
    run: (fn) => context.run(scope, fn),
    end() {
      scope.open = false;
      // Tracking slows every promise on older Node versions.
      if (--openScopes === 0) context.disable();
      onEnd(scope);
    },
  };
}

export function runToEnd<Result>(scope: ScopeHandle, fn: () => Result): Result {
  return scope.run(() => {
    let settlesLater = false;
    try {
      const result = fn();
      settlesLater = isThenable(result);
      // A new promise, since a handler on the old one would hide an unhandled rejection.
      return settlesLater ? (Promise.resolve(result).finally(() => scope.end()) as Result) : result;
    } finally {
      if (!settlesLater) scope.end();
    }
  });
}

function createScope(parent: Scope | undefined): Scope {
  return { parent, open: true, doubles: { instance: new Map(), static: new Map() } };
}
