import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { notIntercepted } from '../diagnosis/not-intercepted.js';
import { moduleSlots, readVariable } from '../functions/holders.js';
import { holdPatches, installPatch } from '../patches/properties.js';
import type { Registration } from '../registration.js';
import { rootScope, type Scope } from '../scopes.js';
import { type Probe, traceReference } from '../targets/exports.js';
import { exportsOf } from '../targets/values.js';
import type { Export } from './doubled-exports.js';

/** A primitive has no calls to route, so it is replaced for the whole process, in each place that has it. */
export function replaceConstant(
  { name, value, holder, probes = [] }: Export,
  double: unknown,
  registration: Registration,
  scope: Scope,
): void {
  const label = `${name} of ${registration.label}`;
  if (scope !== rootScope)
    throw notIntercepted(
      label,
      'it is a constant, which cannot differ between scopes. Register it outside any scope',
    );
  const { undo } = registration;
  const assign = (variables: object, variable: string): boolean => {
    const isDone =
      Object.is(readVariable(variables, variable), value) &&
      Reflect.set(variables, variable, double);
    if (isDone) undo.push(() => Reflect.set(variables, variable, value));
    return isDone;
  };
  const isSource = ({ file, path }: Probe): boolean =>
    probes.some((probe) => probe.file === file && probe.path.join() === path.join());

  const changed = moduleSlots().flatMap(({ site, variables }) =>
    Object.keys(variables)
      .filter((variable) => Object.is(readVariable(variables, variable), value))
      // The module's own variable, or a copy that another took as it loaded.
      .filter((variable) =>
        probes.length > 0
          ? traceReference([site.file], [variable]).probes.some(isSource)
          : variable === name,
      )
      .filter((variable) => assign(variables, variable)),
  );
  const owners = [holder, ...probes.flatMap(({ file }) => exportsOf(file))].filter(isObject);
  const patched = owners.filter((owner) => {
    const original = Reflect.getOwnPropertyDescriptor(owner, name);
    if (!original || util.types.isModuleNamespaceObject(owner)) return false;
    undo.push(holdPatches(owner));
    return installPatch(owner, name, {
      original,
      installed: { value: double, writable: true },
      undoesWrites: false,
    });
  });
  if (changed.length + patched.length === 0)
    throw notIntercepted(
      label,
      'it is a constant that classy cannot assign. Double the function that reads it',
    );
}
