// Sees a function run that has no guard, such as a dependency's or a wrapper's result, whoever holds it.
// V8 evaluates the condition of a breakpoint as the function starts. The condition calls classy and is
// false, so nothing pauses. It cannot keep the function from running.
import vm = require('node:vm');
import { sourceOf } from '../../common/function-text.js';
import { digestOf } from '../../rewrite-cache/entry.js';
import { endObservers } from '../../runtime/module-host.js';
import { markEntry, TRIPWIRE_HOOK } from '../dispatch/callers.js';
import { stored } from '../facts/stored.js';
import { inspection, unrouted } from '../model/members.js';
import { Inspector } from '../targets/inspector.js';
import type { Undo } from './binding.js';

markEntry(__filename);

export interface TripListener {
  ran(receiver: unknown): void;
  /** From now on the function can run unseen. */
  lost(): void;
}

/** Reads a variable, or `this`, in the function that is starting. */
type ReadVariable = (name: string) => unknown;

interface Wire {
  readonly fn: object;
  readonly boundThis: unknown;
  readonly listener: TripListener;
}

/** V8 has one breakpoint for all the closures that are made from one text. */
interface Breakpoint {
  readonly id: string;
  readonly wires: Set<Wire>;
  tripsLeft: number;
}

// Each trip takes up to a millisecond, and a wrapper's other closures can be in a hot loop.
const MAX_TRIPS = 1000;

const breakpoints = new Map<string, Breakpoint>();
let inspector: Inspector | undefined;

export function setTripwire(given: object, listener: TripListener): Undo {
  try {
    return unrouted(() => set(connect(), given, listener));
  } catch {
    listener.lost();
    return () => undefined;
  }
}

/** The debugger hashes every script as it starts, so it stays on until the tests are over. */
function connect(): Inspector {
  if (inspector) return inspector;
  const started = new Inspector();
  started.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  started.post('Debugger.setSkipAllPauses', { skip: true });
  endObservers.add(disconnect);
  return (inspector = started);
}

function disconnect(): void {
  for (const key of breakpoints.keys()) remove(key);
  inspector?.close();
  inspector = undefined;
}

function set(session: Inspector, given: object, listener: TripListener): Undo {
  let [fn, slots] = [given, session.slotsOf(given)];
  const boundThis = slots.get('[[BoundThis]]')?.();
  for (
    let inner;
    (inner = slots.get('[[TargetFunction]]') ?? slots.get('[[Target]]'));
    slots = session.slotsOf(fn)
  )
    fn = inner() as object;

  const location = slots.get('[[FunctionLocation]]')?.();
  // For a breakpoint on a native function V8 discards all compiled code, which can crash Node 26.10.
  if (!location) throw new TypeError('A native function takes no breakpoint.');
  const key = JSON.stringify(location);
  let breakpoint = breakpoints.get(key);
  if (!breakpoint) {
    const { breakpointId } = session.post<{ breakpointId: string }>(
      'Debugger.setBreakpointOnFunctionCall',
      {
        objectId: session.idOf(fn),
        condition: `${TRIPWIRE_HOOK}(${JSON.stringify(key)}, ($classy) => eval($classy))`,
      },
    );
    breakpoints.set(
      key,
      (breakpoint = { id: breakpointId, wires: new Set(), tripsLeft: MAX_TRIPS }),
    );
    for (const scope of globalObjects())
      Reflect.defineProperty(scope, TRIPWIRE_HOOK, { value: __classy$tripped, configurable: true });
  }
  session.releaseIds();
  const wire = { fn, boundThis, listener };
  const { wires } = breakpoint;
  wires.add(wire);
  return () => {
    if (wires.delete(wire) && wires.size === 0) remove(key);
  };
}

/** In a sandbox, Node's own functions have another global object than the program's. */
function globalObjects(): object[] {
  return [globalThis, vm.runInThisContext('globalThis') as object];
}

function remove(key: string): void {
  const { id, wires } = breakpoints.get(key) as Breakpoint;
  wires.clear();
  breakpoints.delete(key);
  unrouted(() => inspector?.post('Debugger.removeBreakpoint', { breakpointId: id }));
  if (breakpoints.size === 0)
    for (const scope of globalObjects()) Reflect.deleteProperty(scope, TRIPWIRE_HOOK);
}

function __classy$tripped(key: string, read: ReadVariable): false {
  const breakpoint = breakpoints.get(key);
  if (!breakpoint || inspection.depth > 0) return false;
  for (const wire of breakpoint.wires)
    if (unrouted(() => isRunning(wire, read))) wire.listener.ran(tryToRead(read, 'this'));
  if (--breakpoint.tripsLeft > 0) return false;
  for (const { listener } of breakpoint.wires) listener.lost();
  remove(key);
  return false;
}

/**
 * A running closure cannot name itself. The variables that it has captured tell it from other closures of the
 * same text.
 */
function isRunning({ fn, boundThis }: Wire, read: ReadVariable): boolean {
  const names = freeNamesIn(fn);
  const session = connect();
  const scopes = (names.length > 0 && session.slotsOf(fn).get('[[Scopes]]')?.()) || [];
  session.releaseIds();
  // The last scope is the global scope.
  const captured = Array.from(
    scopes as { object: Record<string, unknown> }[],
    ({ object }) => object,
  ).slice(0, -1);
  const isSame = (name: string): boolean => {
    const scope = captured.find((each) => Object.hasOwn(each, name));
    return !scope || Object.is(scope[name], tryToRead(read, name));
  };
  const receiver = tryToRead(read, 'this');
  return names.every(isSame) && (!boundThis || !receiver || receiver === boundThis);
}

function tryToRead(read: ReadVariable, name: string): unknown {
  try {
    return read(name);
  } catch {
    // The variable has not been initialised yet.
    return undefined;
  }
}

const freeNames = new WeakMap<object, string[]>();

function freeNamesIn(fn: object): string[] {
  if (!freeNames.has(fn)) {
    const text = sourceOf(fn);
    const parse = (): string[] =>
      (
        require('../../rewrite/parse-functions.js') as typeof import('../../rewrite/parse-functions.js')
      ).freeNamesOf(text);
    freeNames.set(fn, stored(`names-${digestOf(text)}`, __filename, text, parse));
  }
  return freeNames.get(fn) as string[];
}
