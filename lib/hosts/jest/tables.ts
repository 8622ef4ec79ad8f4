// jest keeps its modules and its mocks in maps that it does not show. So for the moment in which it
// changes one, a method of `Map` is replaced. Tests fail if jest stops keeping them in that way.
import { fileOf } from '../../config/paths.js';

type Table = Map<unknown, unknown>;
type Method = (this: Table, key: unknown, value: unknown) => unknown;

/** Returns the undo. jest's own code runs outside the sandbox, and has the `Map` of the main context. */
function replaceMethod(name: 'clear' | 'has' | 'set', make: (real: Method) => Method): () => void {
  const vm = process.getBuiltinModule('node:vm');
  const prototype = vm.runInThisContext('Map.prototype') as Record<typeof name, Method>;
  const real = prototype[name];
  prototype[name] = make(real);
  return () => void (prototype[name] = real);
}

function during<Result>(undo: () => void, work: () => Result): Result {
  try {
    return work();
  } finally {
    undo();
  }
}

/** jest can only forget all of its modules. It has them by their paths or by their URLs. */
export function sparingFiles(isKept: (file: string) => boolean, reset: () => void): void {
  function clear(this: Table): void {
    for (const key of this.keys())
      if (typeof key !== 'string' || !isKept(fileOf(key))) this.delete(key);
  }
  const undo = replaceMethod('clear', () => clear);
  during(undo, reset);
}

interface Entry {
  readonly table: Table;
  readonly key: unknown;
  readonly wasThere: boolean;
  readonly value: unknown;
}

function entryIn(table: Table, key: unknown): Entry {
  return { table, key, wasThere: table.has(key), value: table.get(key) };
}

/** jest 29 can call several factories before it stores what the first one gave. */
const awaited = new Map<unknown, (entry: Entry) => void>();

/** Tells `note` what the next `set` of a key replaces. */
function awaitStore(wanted: unknown, note: (entry: Entry) => void): void {
  const isWatching = awaited.size > 0;
  awaited.set(wanted, note);
  if (isWatching) return;
  const undo = replaceMethod('set', (set) => {
    return function (key, value) {
      awaited.get(key)?.(entryIn(this, key));
      if (awaited.delete(key) && awaited.size === 0) undo();
      return set.call(this, key, value);
    };
  });
}

/** What jest knew of one module before classy gave it a mock, such as a set-up file's own mock. */
export class MockRecord {
  readonly #earlier: Entry[] = [];
  #key: unknown;
  #factories: Table | undefined;

  constructor(readonly exports: object) {}

  /** `mock` is to give jest the factory. */
  register(mock: (factory: () => object) => void): void {
    const entries: Entry[] = [];
    const undo = replaceMethod('set', (set) => {
      return function (key, value) {
        entries.push(entryIn(this, key));
        return set.call(this, key, value);
      };
    });
    during(undo, () => mock(this.#factory));
    const own = entries.find(({ table, key }) => table.get(key) === this.#factory);
    this.#key = own?.key;
    this.#factories = own?.table;
    // The others are in the caches of jest's resolver.
    this.#earlier.push(...entries.filter(({ key }) => key === this.#key));
  }

  /** jest asks no factory once it has a mock of the module. `read` is to give the mock that it has. */
  displace(read: () => unknown): void {
    let holder: Table | undefined;
    const wanted = this.#key;
    const noteHolder = (table: Table): void => void (holder ??= table);
    const undo = replaceMethod('has', (has) => {
      return function (key, value) {
        const isThere = has.call(this, key, value);
        if (isThere && key === wanted) noteHolder(this);
        return isThere;
      };
    });
    if (during(undo, read) === this.exports || !holder) return;
    this.#earlier.push(entryIn(holder, wanted));
    holder.set(wanted, this.exports);
  }

  restore(): void {
    // The test has since given jest a mock of its own.
    if (this.#factories?.get(this.#key) !== this.#factory) return;
    for (const { table, key, wasThere, value } of this.#earlier.reverse()) {
      if (wasThere) table.set(key, value);
      else table.delete(key);
    }
  }

  /** The next thing that jest does with the module's key is to store what the factory gave. */
  readonly #factory = (): object => {
    awaitStore(this.#key, (entry) => this.#earlier.push(entry));
    return this.exports;
  };
}
