// Node shows no ES module's exports, so a dependency's are known only from the project's imports.
// Those may take the same function from another entry of the package, or under another name.
import { formatOf } from '../../config/module-format.js';
import { packageOf } from '../../config/packages.js';
import { type Definition, type Probe, type Trace, traceExport, traceReference } from './exports.js';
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

const origins = new Map<string, readonly Definition[]>();

function originsOf({ file, path }: Probe): readonly Definition[] {
  const id = [file, ...path].join('\0');
  if (!origins.has(id)) origins.set(id, originsIn(traceReference([file], path)));
  return origins.get(id) ?? [];
}

/** The origin of a namespace, such as zod's `coerce`, is its whole module. */
function originsIn(trace: Trace): Definition[] {
  const wholes = trace.probes.filter(({ path }) => path.join() === 'exports');
  return [...trace.origins, ...wholes.map(({ file }) => ({ file, name: '*' }))];
}

/** The other places that hold a package's export `name`, for an export that the package's entries do not show. */
export function aliasesOf(
  all: readonly string[],
  name: string,
  isShownBy: (entry: string) => boolean,
): Probe[] {
  // A loaded CommonJS build says nothing about the values that an ES module imports.
  const isShown = all.some(isShownBy);
  const entries = all.filter(
    (file) => !isShown || (formatOf(file) === 'module' && !isShownBy(file)),
  );
  const homes = new Set(entries.flatMap((file) => packageOf(file)?.dir ?? []));
  const usersOf = isShown ? importsFromPackage : usersOfPackage;
  if ([...homes].every((home) => usersOf(home).length === 0)) return [];
  const trace = traceExport(entries, name);
  const wanted = originsIn(trace);
  const isWanted = (origin: Definition): boolean =>
    wanted.some(({ file, name }) => file === origin.file && name === origin.name);
  const imported = [...homes]
    .flatMap(importsFromPackage)
    .flatMap((probe) => [probe, { ...probe, path: [...probe.path, name] }])
    .filter((probe) => probe.path.length > 1 && originsOf(probe).some(isWanted));
  return [...trace.probes, ...imported];
}

export function isInPackageOf(entries: readonly string[], file: string): boolean {
  return entries.some((entry) => packageOf(entry)?.dir === packageOf(file)?.dir);
}
