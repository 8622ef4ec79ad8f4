// The one place where classy puts a value into the program, and takes it back.
import type { Key } from '../../runtime/slots.js';

/** A place that the program reads: a property, a variable, a prototype link or a module's entry. */
export interface Binding<State> {
  /** The owner and the key together identify a binding. */
  readonly owner: object;
  readonly key: Key;
  read(): State;
  /** False if the place cannot be changed. */
  write(state: State): boolean;
  isSame(a: State, b: State): boolean;
  /**
   * Called if another value covered an override when the override ended. Its owner may later restore the
   * override, and `repair` then removes it.
   */
  onCovered?(repair: () => boolean, left: State): void;
}

export type Undo = () => void;

/** One override of a binding. A binding's layers lie over each other, and can end in any order. */
export interface Layer<State> {
  readonly purpose: unknown;
  state: State;
  /** The state that the binding gets back when this layer ends. */
  below: State;
  users: number;
  /** Whether that comes back even if the program has assigned the binding since. */
  undoesWrites?: boolean;
}

const layers = new WeakMap<object, Map<Key, Layer<unknown>[]>>();

/**
 * Gives a binding the state that `replace` makes, until the undo. Overrides for one `purpose` share a
 * layer, which lasts until the last of them ends. Gives nothing where the binding cannot be changed.
 */
export function override<State>(
  binding: Binding<State>,
  purpose: unknown,
  replace: (layer: Layer<State>) => State,
): Undo | undefined {
  const layer = layerFor(binding, purpose) ?? addLayer(binding, purpose, replace);
  if (!layer) return undefined;
  layer.users++;
  let isUndone = false;
  return () => {
    if (!isUndone && --layer.users === 0) removeLayer(binding, layer);
    isUndone = true;
  };
}

/** The layer for a purpose, unless the program has since replaced it. */
export function layerFor<State>(
  binding: Binding<State>,
  purpose: unknown,
): Layer<State> | undefined {
  if (!isOverridden(binding.owner, binding.key)) return undefined;
  const lasting = layersOf(binding).filter(({ undoesWrites }) => undoesWrites);
  return [...liveLayers(binding), ...lasting].find((layer) => layer.purpose === purpose);
}

/** The layers that are in place, the top one first. */
export function liveLayers<State>(binding: Binding<State>): Layer<State>[] {
  const all = layersOf(binding);
  const live: Layer<State>[] = [];
  let state = all.length > 0 ? binding.read() : (undefined as State);
  for (const layer of all.toReversed()) {
    if (!binding.isSame(layer.state, state)) continue;
    live.push(layer);
    state = layer.below;
  }
  return live;
}

export function isOverridden(owner: object, key: Key): boolean {
  return layers.get(owner)?.has(key) === true;
}

function layersOf<State>({ owner, key }: Binding<State>): Layer<State>[] {
  return (layers.get(owner)?.get(key) ?? []) as Layer<State>[];
}

function setLayers<State>({ owner, key }: Binding<State>, all: Layer<State>[]): void {
  const byKey = layers.get(owner) ?? new Map<Key, Layer<unknown>[]>();
  if (all.length > 0) byKey.set(key, all);
  else byKey.delete(key);
  layers.set(owner, byKey);
}

function addLayer<State>(
  binding: Binding<State>,
  purpose: unknown,
  replace: (layer: Layer<State>) => State,
): Layer<State> | undefined {
  const below = binding.read();
  const layer: Layer<State> = { purpose, state: below, below, users: 0 };
  layer.state = replace(layer);
  if (!binding.write(layer.state)) return undefined;
  setLayers(binding, [...layersOf(binding), layer]);
  return layer;
}

function removeLayer<State>(binding: Binding<State>, layer: Layer<State>): void {
  const all = layersOf(binding);
  const above = all
    .slice(all.indexOf(layer) + 1)
    .find(({ below }) => binding.isSame(below, layer.state));
  setLayers(binding, all.toSpliced(all.indexOf(layer), 1));
  const repair = (): boolean =>
    binding.isSame(binding.read(), layer.state) && binding.write(layer.below);
  if (above) above.below = layer.below;
  else if (layer.undoesWrites) binding.write(layer.below);
  else if (!repair()) binding.onCovered?.(repair, layer.state);
}
