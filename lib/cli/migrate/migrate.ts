import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import fs = require('node:fs');
import path = require('node:path');
import { messageOf } from '../../common/checks.js';
import { currentConfig } from '../../config/config.js';
import { installedFolder } from '../../config/packages.js';
import { fromRoot, realPath } from '../../config/paths.js';
import { adviceFor } from '../doctor/advice.js';
import { toolchainOf } from '../doctor/toolchain.js';
import { existingPath, sourcesUnder } from '../sources.js';
import type { Verdict } from './calls.js';
import { translateFile } from './translate.js';
import { Verifier } from './verify.js';
import { putBack, writeAtomically } from './writing.js';

export interface MigrateOptions {
  readonly json?: boolean;
  readonly write?: boolean;
  /** The command that runs the tests of the file that is named after it. */
  readonly verify?: string;
}

interface Report {
  readonly changed: { file: string; calls: number; diff: string }[];
  readonly left: ({ file: string } & Verdict)[];
  readonly skipped: { file: string; reason: string }[];
}

export async function migrate(
  paths: readonly string[],
  { json, write = false, verify }: MigrateOptions,
): Promise<void> {
  const { root } = currentConfig();
  const starts = paths.length > 0 ? paths.map(existingPath) : [root];
  const files = [...new Set(starts.flatMap((start) => sourcesUnder(start, false)))];
  const report: Report = { changed: [], left: [], skipped: [] };
  const nameOf = (file: string): string => fromRoot(realPath(path.resolve()), file);

  const planned = files.flatMap((file) => {
    // The machine may have stopped during an earlier --verify.
    if (write || verify) putBack(file);
    try {
      const bytes = fs.readFileSync(file);
      const source = bytes.toString();
      const { text, verdicts } = translateFile(file, source);
      if (text !== source && !bytes.equals(Buffer.from(source)))
        throw new SyntaxError('it is not UTF-8');
      // The runner loads these by itself, and their calls stay its business.
      return file.split(path.sep).includes('__mocks__') ? [] : { file, source, text, verdicts };
    } catch (error) {
      report.skipped.push({ file: nameOf(file), reason: messageOf(error) });
      return [];
    }
  });

  const changing = planned.filter(({ source, text }) => text !== source);
  const verifier = verify !== undefined && changing.length > 0 ? new Verifier(verify) : undefined;
  try {
    for (const plan of planned) {
      const { file, source, text, verdicts } = plan;
      const [name, isChanged] = [nameOf(file), text !== source];
      if (verifier && isChanged)
        process.stderr.write(`[${changing.indexOf(plan) + 1}/${changing.length}] ${name} ... `);
      const refusal = isChanged ? await verifier?.verify(file, text, write) : undefined;
      if (verifier && isChanged) console.error(refusal ? 'put back' : 'same results');
      else if (write && isChanged) writeAtomically(file, text);

      const final = verdicts.map((verdict) => ({
        file: name,
        ...verdict,
        reason: verdict.reason ?? refusal,
      }));
      report.left.push(...final.filter(({ reason }) => reason));
      if (!isChanged || refusal) continue;
      const diff = createTwoFilesPatch(
        `a/${name}`,
        `b/${name}`,
        source,
        text,
        undefined,
        undefined,
        { context: 3, headerOptions: FILE_HEADERS_ONLY },
      );
      report.changed.push({
        file: name,
        calls: final.filter(({ reason }) => !reason).length,
        diff,
      });
    }
  } finally {
    verifier?.close();
  }

  const counts = {
    translated: report.changed.reduce((sum, { calls }) => sum + calls, 0),
    left: report.left.length,
    files: report.changed.length,
    skipped: report.skipped.length,
  };
  const setUp = changing.length > 0 ? (setUpAdvice(root) ?? null) : null;
  if (json)
    return console.log(JSON.stringify({ ...report, setUp, written: write, counts }, undefined, 2));
  const sections = [
    report.changed.map(({ diff }) => diff).join(''),
    report.left
      .map(({ file, line, call, reason }) => `${file}:${line}: ${call} stays: ${reason}`)
      .join('\n'),
    report.skipped.map(({ file, reason }) => `${file} is skipped: ${reason}`).join('\n'),
    setUp,
    counts.files > 0 && !write && 'Nothing was written. Add --write for that.',
    `${plural(counts.translated, 'call')} translated in ${plural(counts.files, 'file')}, ${counts.left} left, ${plural(counts.skipped, 'file')} skipped.`,
  ];
  console.log(sections.flatMap((each) => (each ? each.trimEnd() : [])).join('\n\n'));
}

function setUpAdvice(root: string): string | undefined {
  const install = installedFolder('classy', root)
    ? undefined
    : `classy is not installed in ${root}.`;
  return (
    [install, adviceFor(toolchainOf(root, 'test'), 'none')].filter(Boolean).join('\n') || undefined
  );
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
