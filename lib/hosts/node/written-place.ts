import { readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { fileOf, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { columnInSource, lineStarts } from '../../rewrite/source-map.js';
import { tryPlan } from '../../rewrite/try-plan.js';
import { startUp } from '../../runtime/module-host.js';
import { moduleRecord } from '../../runtime/module-records.js';
import { sitesByFile } from '../../runtime/slots.js';

export interface WrittenPlace {
  readonly file: string;
  readonly source: string;
  readonly lineStart: number;
  readonly offset: number;
  /** If not, the line ran as it was written. */
  readonly hasInsertion: boolean;
}

/**
 * Where a place in a stack trace is in its file. Nothing, if what ran was not
 * rewritten from the text on disk. The plan is made anew, so that no run has to keep its plans for a failure.
 */
export function writtenPlaceOf(
  name: string,
  line: number,
  column: number,
): WrittenPlace | undefined {
  const file = realPathOfLoaded(fileOf(name));
  const [id] = [
    ...moduleRecord(file).sites.map((site) => site.id),
    ...(sitesByFile.get(file)?.keys() ?? []),
  ].reverse();
  if (id === undefined || startUp.adapter) return undefined;
  const isProject = isProjectFile(currentConfig().root, file);
  // Node drops a byte-order mark in some formats.
  for (const source of new Set([readText(file), readText(file).replace(/^\uFEFF/, '')])) {
    const { insertions } = tryPlan(source, file, 'unknown', { isProject }).plan;
    if (!insertions.some(({ text }) => text.includes(id))) continue;
    const [lineStart = 0, next = Infinity] = lineStarts(source).slice(line - 1);
    return {
      file,
      source,
      lineStart,
      offset: lineStart + columnInSource(source, insertions, line - 1, column - 1),
      hasInsertion: insertions.some(({ offset }) => lineStart <= offset && offset < next),
    };
  }
  return undefined;
}
