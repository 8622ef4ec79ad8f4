// Gives vitest a mock, and later puts back the one that a set-up file or the test had given it.
type Factory = () => object;

export interface Mocker {
  /** vitest resolves the specifier before its next import, and then calls `mockPath`. */
  queueMock(specifier: string, importer: string, factory: Factory): void;
  /** The last argument is the factory. */
  mockPath(specifier: string, id: string, ...rest: unknown[]): void;
  unmockPath(id: string): void;
  getDependencyMock(id: string): { readonly factory?: Factory } | undefined;
  getMockerRegistry(): { add(mock: object): void };
}

interface Queued {
  hasEnded: boolean;
  /** Set once vitest has taken the mock in. */
  id?: string;
  earlier?: object;
}

const queued = new WeakMap<object, Queued>();
const watched = new WeakSet<Mocker>();

function watch(mocker: Mocker): void {
  if (watched.has(mocker)) return;
  watched.add(mocker);
  const mockPath = mocker.mockPath.bind(mocker);
  mocker.mockPath = (specifier, id, ...rest) => {
    const own = queued.get(rest.at(-1) as object);
    if (own?.hasEnded) return;
    if (own && own.id === undefined)
      Object.assign(own, { id, earlier: mocker.getDependencyMock(id) });
    mockPath(specifier, id, ...rest);
  };
}

/** Returns the undo. */
export function addMock(
  mocker: Mocker,
  specifier: string,
  importer: string,
  exports: object,
): () => void {
  const factory: Factory = () => exports;
  const own: Queued = { hasEnded: false };
  queued.set(factory, own);
  watch(mocker);
  mocker.queueMock(specifier, importer, factory);
  return () => {
    own.hasEnded = true;
    if (own.id === undefined || mocker.getDependencyMock(own.id)?.factory !== factory) return;
    mocker.unmockPath(own.id);
    if (own.earlier) mocker.getMockerRegistry().add(own.earlier);
  };
}
