import type { ExecutionContext, TestFn } from 'ava';
import { sharedCore } from '../../runtime/shared-core.js';
import { requirePeer } from '../../config/peer.js';

export type * from 'ava';

type ScopeHandle = ReturnType<typeof api.startScope>;
type Declare = (...args: unknown[]) => void;
type Body = (t: ExecutionContext, ...args: unknown[]) => unknown;
type Macro = { exec: Body; title?: (given: string | undefined, ...args: unknown[]) => unknown };

const api = sharedCore().api();
const ava = requirePeer('ava', process.cwd()) as TestFn;
/** By test title, which ava keeps unique. `t.context` would not do, since a test can replace it. */
const scopes = new Map<string, { readonly scope: ScopeHandle; holders: number }>();
let isCloserScheduled = false;

/** Makes a link of ava's chain, and those below it, run their bodies in the test's scope. */
function scoped(declare: Declare, role: 'test' | 'test hook' | 'file hook'): Declare {
  // The target is a blank, since a Proxy could not differ from ava's fixed `default`.
  return new Proxy(
    Object.assign(() => undefined, declare),
    {
      apply(_, __, args: unknown[]) {
        scheduleCloser();
        const at = typeof args[0] === 'string' ? 1 : 0;
        const macro = (typeof args[at] === 'function' ? { exec: args[at] } : args[at]) as
          Macro | undefined;
        // A body that is no function is for ava to complain about.
        const isScoped = role !== 'file hook' && typeof macro?.exec === 'function';
        declare(...(isScoped ? args.with(at, inScope(macro, role === 'test hook')) : args));
      },
      get(_, key, receiver) {
        // As with ava, `require` gives the function itself.
        if (key === 'default' && declare === ava) return receiver as Declare;
        const next: unknown = Reflect.get(declare, key);
        if (typeof next !== 'function' || key === 'macro' || key in Function.prototype) return next;
        if (key === 'skipIf' || key === 'runIf')
          return (condition: unknown) =>
            scoped((next as (when: unknown) => Declare)(condition), role);
        const isFileHook = key === 'before' || key === 'after';
        const isTestHook = key === 'beforeEach' || key === 'afterEach';
        return scoped(next as Declare, isFileHook ? 'file hook' : isTestHook ? 'test hook' : role);
      },
    },
  );
}

function inScope(macro: Macro, isHook: boolean): Macro {
  let ownTitle: unknown;
  return {
    title: (given, ...args) => (ownTitle = macro.title?.(given, ...args) ?? given),
    exec(t, ...args) {
      const title = isHook ? testTitleOf(t.title, ownTitle) : t.title;
      const held = scopes.get(title) ?? { scope: api.startScope(), holders: 1 };
      const { scope } = held;
      scopes.set(title, held);
      const { teardown } = t;
      Reflect.set(t, 'teardown', (fn: (...given: unknown[]) => unknown) => {
        if (typeof fn !== 'function') return teardown(fn);
        // In ava 8, that of a `beforeEach` comes after every hook.
        teardown(async (...given) => {
          try {
            await scope.run(() => fn(...given));
          } finally {
            release(title);
          }
        });
        held.holders++;
      });
      return scope.run(() => macro.exec.call(undefined, t, ...args));
    },
  };
}

/** ava calls a hook "<its own title> for <the test's>". */
function testTitleOf(hookTitle: string, ownTitle: unknown): string {
  if (typeof ownTitle !== 'string') return hookTitle.replace(/^.+? for /, '');
  return hookTitle.slice(`${ownTitle.trim().replace(/\s+/g, ' ')} for `.length);
}

/** The hook that ends a scope must be the last one. ava stops taking hooks on the next tick. */
function scheduleCloser(): void {
  if (isCloserScheduled) return;
  isCloserScheduled = true;
  process.nextTick(() => {
    try {
      ava.serial.afterEach.always((t) => release(testTitleOf(t.title, undefined)));
    } catch {
      // The file used plain ava first, which has started. The scopes then end with the file.
    }
  });
}

function release(title: string): void {
  const held = scopes.get(title);
  if (!held || --held.holders > 0) return;
  scopes.delete(title);
  held.scope.end();
}

/** ava's `test`, with one private scope for each test and its `beforeEach` and `afterEach` hooks. */
const test = scoped(ava as Declare, 'test') as TestFn;
export default test;
module.exports = test;
