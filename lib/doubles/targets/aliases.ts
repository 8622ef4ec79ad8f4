// Node shows no ES module's exports, so a dependency's are known only from the project's imports.
// Those may take the same function from another entry of the package, or under another name.
import { packageOf } from '../../config/packages.js';
import { type Origin, type Probe, traceExport, traceReference } from './exports.js';
import { importedBy } from './importers.js';
import { importsIn, indexBy } from './module-index.js';

const importsFromPackage = indexBy((site) =>
  importsIn(site).map(([file, { name }]): [string, Probe] => [
    packageOf(file)?.dir ?? '',
    { file, path: name === '*' ? ['exports'] : ['exports', name] },
  ]),
);

const usersOfPackage = indexBy((site) =>
  importedBy(site).map(([id]): [string, true] => [packageOf(id)?.dir ?? '', true]),
);

const origins = new Map<string, readonly Origin[]>();

function originsOf({ file, path }: Probe): readonly Origin[] {
  const id = [file, ...path].join('\0');
  if (!origins.has(id)) origins.set(id, traceReference([file], path).origins);
  return origins.get(id) ?? [];
}

/** The other places that hold what `entries` export as `name`, in a package that the project uses. */
export function aliasesOf(entries: readonly string[], name: string): Probe[] {
  const homes = new Set(entries.flatMap((file) => packageOf(file)?.dir ?? []));
  if ([...homes].every((home) => usersOfPackage(home).length === 0)) return [];
  const { origins: wanted, probes } = traceExport(entries, name);
  const isWanted = (origin: Origin): boolean =>
    wanted.some(({ file, name }) => file === origin.file && name === origin.name);
  const imported = [...homes]
    .flatMap(importsFromPackage)
    .flatMap((probe) => [probe, { ...probe, path: [...probe.path, name] }])
    .filter((probe) => probe.path.length > 1 && originsOf(probe).some(isWanted));
  return [...probes, ...imported];
}

export function isInPackageOf(entries: readonly string[], file: string): boolean {
  return entries.some((entry) => packageOf(entry)?.dir === packageOf(file)?.dir);
}
