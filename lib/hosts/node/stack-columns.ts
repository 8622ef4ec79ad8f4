// ts-node, @babel/register and their like map stack traces with source-map-support. That looks up
// the compiler's map and never sees classy's, so it is given the columns of the compiler's text.
import { sourceOf } from '../../common/function-text.js';
import { fileOf } from '../../config/paths.js';
import type { Insertion } from '../../rewrite/plan.js';
import { fileObservers } from '../../runtime/module-records.js';
import { programError } from '../../runtime/realm.js';

type Formatter = (this: unknown, error: Error, sites: NodeJS.CallSite[]) => unknown;

const rewrites = new Map<string, { source: string; insertions: readonly Insertion[] }>();
let lastSeen: unknown;
let isMapping = false;

export function keepColumns(
  file: string,
  source: string,
  insertions: readonly Insertion[],
  isProject: boolean,
): void {
  wrapFormatter();
  // A file of the project may install the formatter itself, once it runs.
  if (!(isMapping || isProject) || !source.includes('sourceMappingURL=')) return;
  rewrites.set(file, { source, insertions });
  fileObservers.add(wrapFormatter);
}

function wrapFormatter(): void {
  const format = Reflect.get(programError, 'prepareStackTrace') as Formatter | undefined;
  if (format === lastSeen) return;
  lastSeen = format;
  if (!format || !/\bwrapCallSite\(/.test(sourceOf(format))) return;
  isMapping = true;
  lastSeen = programError.prepareStackTrace = function prepareStackTrace(error, sites) {
    sites.forEach(moveBack);
    return format.call(this, error, sites);
  };
}

function moveBack(site: NodeJS.CallSite): void {
  const rewrite = rewrites.get(fileOf(site.getFileName() ?? ''));
  const [line, column] = [site.getLineNumber(), site.getColumnNumber()];
  // A formatter that is wrapped twice gets each site twice.
  if (!rewrite || !line || !column || Object.hasOwn(site, 'getColumnNumber')) return;
  const { columnInSource } =
    require('../../rewrite/source-map.js') as typeof import('../../rewrite/source-map.js');
  const before = columnInSource(rewrite.source, rewrite.insertions, line - 1, column - 1) + 1;
  Object.defineProperty(site, 'getColumnNumber', { value: () => before });
}
