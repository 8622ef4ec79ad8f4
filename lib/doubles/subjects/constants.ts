import { isObject } from '../../common/checks.js';
import { type Binding, override } from '../bindings/binding.js';
import { patch, variable } from '../bindings/kinds.js';
import type { GuardedFunction } from '../dispatch/function-calls.js';
import type { Registration } from '../model/registration.js';
import { type Probe, traceReference } from '../targets/exports.js';
import { expectChangeOf, expectChanges, holdersOf } from '../targets/holders.js';
import { exportsOf } from '../targets/values.js';

/**
 * A primitive has no calls to route, so it is replaced for the whole process, in each place that has
 * it. Returns whether there was one.
 */
export function replaceConstant(
  { name, value, holder, probes = [] }: Export,
  double: unknown,
  { undo }: Registration,
): boolean {
  const isSource = ({ file, path }: Probe): boolean =>
    probes.some((probe) => probe.file === file && probe.path.join() === path.join());
  // The module's own variable, or a copy that another took as it loaded.
  const copiesOf = (held: unknown): Binding<unknown>[] =>
    holdersOf(held).flatMap(({ slot, key }) => {
      const isCopy =
        probes.length > 0
          ? slot && traceReference([slot.site.file], [key]).probes.some(isSource)
          : key === name;
      if (!slot || !isCopy) return [];
      const binding = variable(slot, key);
      const write = (next: unknown): boolean => (expectChangeOf(slot, key), binding.write(next));
      return { ...binding, write };
    });
  for (const { file } of probes) expectChanges(file);
  const owners = [holder, ...probes.flatMap(({ file }) => exportsOf(file))].filter(isObject);
  const purpose = {};
  const undos = [
    ...copiesOf(value).map((copy) =>
      // An import follows the variable that it is of, and may have changed with that.
      Object.is(copy.read(), value) ? override(copy, purpose, () => double) : undefined,
    ),
    ...owners.map(
      (owner) =>
        Object.hasOwn(owner, name) &&
        patch(owner, name, purpose, () => ({ value: double, writable: true })),
    ),
  ].filter((each) => !!each);
  // Copies that are taken from now on.
  if (probes.length > 0) undo.push(() => copiesOf(double).forEach((copy) => copy.write(value)));
  undo.push(...undos);
  return undos.length > 0;
}

export interface Export {
  readonly name: string;
  readonly value: unknown;
  readonly guarded?: GuardedFunction;
  /** For `module.exports = new Client()`, whose members are the module's named exports. */
  readonly isInstance?: boolean;
  /** Where the value is kept. */
  readonly holder?: object;
  readonly probes?: readonly Probe[];
}
