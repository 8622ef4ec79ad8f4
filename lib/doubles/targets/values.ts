// Reads the values that modules hold once they have run. classy never loads a module in order to read it.
import util = require('node:util');
import { isObject } from '../../common/checks.js';
import { currentConfig } from '../../config/config.js';
import { fileOf, isProjectFile } from '../../config/paths.js';
import { moduleIdOf, resolveModule } from '../../hosts/resolve.js';
import {
  fileObservers,
  moduleRecord,
  type ModuleSlot,
  runningFiles,
} from '../../runtime/module-records.js';
import {
  hasOwnReplacement,
  idleModule,
  moduleObservers,
  runsImporting,
} from '../../runtime/modules.js';
import { readVariable } from '../bindings/kinds.js';
import { type GuardedFunction, guardOf } from '../dispatch/function-calls.js';
import { findMember, unrouted } from '../model/members.js';
import { isStandInModule, realOf } from '../model/proxies.js';
import { notThrowing, type Registration } from '../model/registration.js';
import { importedValue } from '../stand-ins/replaced-imports.js';
import type { Probe } from './exports.js';
import { filesOfExports, holdersOf, withSwaps } from './holders.js';
import { importsIn, importsOf, slotsAt } from './module-index.js';
import { peek } from './peek.js';
import { commonJsModulesAt } from './required.js';

/** Node keeps no list of ES modules, so their exports are known from what the project imports of them. */
function importedFrom(file: string): unknown[] {
  const isProject = isProjectFile(currentConfig().root, file);
  return importsOf(file).flatMap(({ site, name, local }) =>
    runsImporting(site, file).flatMap(({ variables, reexported, hasRun }) => {
      const value = typeof local === 'number' ? reexported[local] : readVariable(variables, local);
      // `const { v4 } = await import('uuid')` that has yet to run.
      if (value === undefined && !hasRun) return [];
      // A package's default export often has the named ones on it, as `nodemailer.createTransport`.
      const isWhole = name === 'default' && !isProject;
      return name === '*' ? [value] : [{ [name]: value }, ...(isWhole ? [value] : [])];
    }),
  );
}

/** The modules that export a function, as far as its holders show, and its name in each. */
export function exportsHolding(fn: object): { file: string; name: string }[] {
  return holdersOf(fn).flatMap(({ owner, key, slot }) => {
    if (slot) {
      const found = importsIn(slot.site).find(([, { local }]) => local === key);
      return found ? { file: found[0], name: found[1].name } : [];
    }
    const file = filesOfExports.get(owner);
    const name = key === 'exports' ? 'default' : key === Reflect.get(fn, 'name') && key;
    return file && name ? { file, name } : [];
  });
}

/** The objects that have a module's exports, or some of them. */
export function exportsOf(file: string): unknown[] {
  const { namespace, standIn, copies = [] } = moduleRecord(file);
  const required = runningFiles.includes(file)
    ? []
    : commonJsModulesAt(file).map((module) => findMember(module, 'exports')?.descriptor.value);
  const imported = required.some(isObject) ? [] : [namespace, ...importedFrom(file)];
  const all = [standIn, ...required, ...copies.map((copy) => copy.deref()), ...imported];
  return [...new Set(all.filter(isObject).map(realOf))];
}

/** Whether a module has run for real. A module of the project must have run since the last reset. */
export function isLoaded(file: string): boolean {
  const { sites, currentRun, standInData } = moduleRecord(file);
  if (sites.length > 0) return currentRun !== undefined;
  const hasGivenData = (exports: unknown): boolean =>
    Object.keys(exports as object).some((key) => standInData?.has(peek(exports as object, key)));
  const isGiven = (exports: unknown): boolean =>
    isStandInModule(exports) ||
    (!!standInData && (standInData.has(exports) || hasGivenData(exports)));
  return !exportsOf(file).every(isGiven);
}

/** Returns the value in a probe's place, for each run of its module. */
export function valuesAt(probe: Probe): unknown[] {
  return readProbe(probe, memberOf);
}

/** Like `valuesAt`, but runs no getter that could load a module. */
export function plainValuesAt(probe: Probe): unknown[] {
  return readProbe(probe, (holder, key) =>
    isObject(holder) && findMember(holder, key)?.descriptor.get
      ? peek(holder, key)
      : memberOf(holder, key),
  );
}

function readProbe({ file, path: [first = '', ...path] }: Probe, read: typeof memberOf): unknown[] {
  const scopes = [moduleRecord(file).shown, ...slotsAt(file).map(({ variables }) => variables)];
  const starts =
    first === 'exports'
      ? exportsOf(file)
      : scopes.filter(isObject).map((each) => readVariable(each, first));
  return starts
    .map((start) => realOf(path.reduce(read, start)))
    .filter((value) => value !== undefined);
}

export function memberOf(holder: unknown, key: string): unknown {
  try {
    if (!isObject(holder)) return undefined;
    const descriptor = findMember(holder, key)?.descriptor;
    return descriptor?.get
      ? descriptor.get.call(holder)
      : (descriptor?.value ?? (util.types.isProxy(holder) ? Reflect.get(holder, key) : undefined));
  } catch {
    // A getter that loads an optional dependency, or a variable in an import cycle.
    return undefined;
  }
}

const watchers = new Set<(file: string) => void>();

/** Calls `update` whenever one of `files` may hold something new, until the end of a registration. */
export function watchFiles(
  registration: Registration,
  concerns: (file: string) => boolean,
  update: () => void,
): void {
  const onFile = (file: string): void =>
    void (concerns(file) && notThrowing(registration, () => unrouted(update)));
  const onStep = ({ site }: ModuleSlot, names: readonly string[]): void => {
    const mayImport = names.length === 0 || names.some((name) => Object.hasOwn(site.imports, name));
    const imported = new Set(mayImport ? importsIn(site).map(([file]) => file) : []);
    const file = [site.file, ...imported].find(concerns);
    if (file) onFile(file);
  };
  watchers.add(onFile);
  fileObservers.add(onFile);
  moduleObservers.add(onStep);
  Object.assign(idleModule, { imported });
  registration.undo.push(() => {
    watchers.delete(onFile);
    fileObservers.delete(onFile);
    moduleObservers.delete(onStep);
    if (watchers.size === 0) Reflect.deleteProperty(idleModule, 'imported');
  });
}

/** Lets `import()` give a swapped function, for a double that has no files to watch. */
export function watchImports(registration: Registration): void {
  watchFiles(
    registration,
    () => false,
    () => undefined,
  );
}

/**
 * Returns the function through which a module's `import()` passes its result, while a double may have
 * to reach the result.
 */
function imported(this: ModuleSlot, literal?: string): (namespace: object) => object {
  const specifier = literal ?? this.specifier;
  return (namespace) => {
    const id = specifier && unrouted(() => moduleIdOf(fileOf(specifier), this.site.file, 'import'));
    if (hasOwnReplacement(this, id)) return namespace;
    const file = specifier && unrouted(() => resolveModule(specifier, this.site.file, 'import'));
    if (file) {
      moduleRecord(file).namespace = namespace;
      for (const watcher of watchers) watcher(file);
    }
    const swapped = withSwaps(namespace);
    return importedValue(id, [], undefined, () => swapped, { site: this.site }) as object;
  };
}

/** A guard has no reference to its function, so the function is read from the module's variable. */
export function functionOf(subject: GuardedFunction, slot = subject.site.latest): unknown {
  const {
    site: { file },
    key,
  } = subject;
  const paths =
    key === 'exports.default' ? [['exports', 'default'], ['exports']] : [key.split('.')];
  const candidates = [
    slot && readVariable(slot.variables, key),
    subject.value?.deref(),
    ...paths.flatMap((path) => valuesAt({ file, path })),
  ];
  const isIt = (each: unknown): boolean => guardOf(each) === subject;
  return candidates.map(realOf).find(isIt);
}
