import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { holdPatches, installPatch, removePatch } from '../bindings/properties.js';
import type { GuardedFunction } from '../dispatch/function-calls.js';
import { livePatch } from '../model/members.js';
import type { Registration } from '../model/registration.js';
import { type Probe, traceReference } from '../targets/exports.js';
import { allVariables, assign, type Variable } from '../targets/holders.js';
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
  const isCopy = (variable: Variable): boolean =>
    probes.length > 0
      ? traceReference([variable.site.file], [variable.name]).probes.some(isSource)
      : variable.name === name;
  const assigned = allVariables().flatMap(
    (each) => (Object.is(each.value, value) && isCopy(each) && assign(each, double)) || [],
  );
  undo.push(...assigned);
  // Copies that are taken from now on.
  if (probes.length > 0) {
    undo.push(() =>
      allVariables().forEach(
        (each) => Object.is(each.value, double) && isCopy(each) && assign(each, value),
      ),
    );
  }

  const owners = [holder, ...probes.flatMap(({ file }) => exportsOf(file))].filter(isObject);
  const patched = owners.filter((owner) => {
    const original = Reflect.getOwnPropertyDescriptor(owner, name);
    if (!original || util.types.isModuleNamespaceObject(owner)) return false;
    if (Object.is(Reflect.get(owner, name), double)) return true;
    const installed = { value: double, writable: true };
    undo.push(holdPatches(owner));
    const isDone = installPatch(owner, name, {
      original: livePatch(owner, name)?.original ?? original,
      installed,
      undoesWrites: false,
    });
    if (isDone) undo.push(() => removePatch(owner, name));
    return isDone;
  });
  return assigned.length + patched.length > 0;
}

export interface Export {
  readonly name: string;
  readonly value: unknown;
  readonly guarded?: GuardedFunction;
  /** Where the value is kept. */
  readonly holder?: object;
  readonly probes?: readonly Probe[];
}
