import fs = require('node:fs');
import path = require('node:path');
import { withoutMarks } from '../common/marks.js';
import type { Insertion, Rewrite, SourceMap } from '../rewrite/plan.js';

/** The coverage of one thread. */
export interface CoverageRun {
  readonly dir: string;
  readonly threadId: number;
}

export interface Gap {
  readonly offset: number;
  readonly length: number;
  /** A static block in a class that has no static code of its own. */
  readonly isOnlyStatic?: true;
  /** Where an initialiser that starts in this gap starts in the original. */
  readonly standsFor?: number;
}

/** What it takes to undo a rewrite in a coverage report. */
export interface Note {
  readonly file: string;
  readonly rewrittenLength: number;
  readonly gaps: readonly Gap[];
  /** What Node's source map cache would hold without the rewrite, where that can differ. */
  readonly mapEntry?: { lineLengths: number[]; data: SourceMap | null };
}

/** Notes go to disk, since a worker that is terminated cannot hand them over. */
export function journalOf({ dir, threadId }: CoverageRun): string {
  return path.join(dir, `classy-${process.pid}-${threadId}.journal`);
}

export function recorder(run: CoverageRun): (rewrite: Rewrite) => void {
  return (rewrite) => {
    try {
      fs.mkdirSync(run.dir, { recursive: true });
      fs.appendFileSync(journalOf(run), `${JSON.stringify(noteOn(rewrite))}\n`);
    } catch {
      // Node cannot write the coverage there either, and says so itself.
    }
  };
}

export function gapsOf(insertions: readonly Insertion[]): Gap[] {
  return insertions.map(({ offset, text: marked, origin }, index): Gap => {
    const gap = { offset, length: marked.length };
    const text = withoutMarks(marked);
    if (/^static\{.*\.define\(/.test(text)) return { ...gap, isOnlyStatic: true };
    if (text.startsWith(';static{')) return { ...gap, standsFor: origin };
    // A body that was opened early. The next insertion follows its original brace.
    if (text.endsWith('}static'))
      return { ...gap, standsFor: (insertions[index + 1]?.offset ?? 1) - 1 };
    return gap;
  });
}

function noteOn({ file, source, insertions, trailer, ownMap }: Rewrite): Note {
  const gaps = gapsOf(insertions);
  gaps.push({ offset: source.length, length: trailer.length });
  const rewrittenLength = gaps.reduce((sum, gap) => sum + gap.length, source.length);

  const data = ownMap ?? null;
  if (!data && !trailer) return { file, rewrittenLength, gaps };
  const lineLengths = source.split(/[\n\u2028\u2029]/).map((line) => line.length);
  return { file, rewrittenLength, gaps, mapEntry: { lineLengths, data } };
}
