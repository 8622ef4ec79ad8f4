import childProcess = require('node:child_process');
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
import type { Verdict } from './test-file.js';
import { translateFile } from './translate.js';
import { type Change, verify } from './verify.js';
import { putBack, writeAtomically } from './writing.js';

export interface MigrateOptions {
  readonly json?: boolean;
  readonly write?: boolean;
  /** The command that runs the whole suite, or the tests of the file that is named after it. */
  readonly verify?: string;
}

interface Report {
  readonly changed: { file: string; calls: number; diff: string }[];
  readonly left: { file: string; line: number; call: string; reason: string }[];
  readonly skipped: { file: string; reason: string }[];
}

interface Plan extends Change {
  readonly source: string;
  readonly verdicts: readonly Verdict[];
}

const UNVERIFIED =
  'No test was run. Where a translation is wrong, real code may run in place of a mock. --verify "<your test command>" checks each file.';

const nameOf = (file: string): string => fromRoot(realPath(path.resolve()), file);

export async function migrate(paths: readonly string[], options: MigrateOptions): Promise<void> {
  const { json, write = false, verify: command } = options;
  const { root } = currentConfig();
  const starts = paths.length > 0 ? paths.map(existingPath) : [root];
  const report: Report = { changed: [], left: [], skipped: [] };
  const plans = sourcesFrom(starts, root).flatMap((file) => {
    try {
      return planFor(file, write || command !== undefined);
    } catch (error) {
      report.skipped.push({ file: nameOf(file), reason: messageOf(error) });
      return [];
    }
  });

  const changing = plans.filter(({ source, text }) => text !== source);
  const isVerified = command !== undefined && changing.length > 0;
  const refusals = isVerified ? await verify(command, changing, write) : undefined;
  if (write && !isVerified) for (const { file, text } of changing) writeAtomically(file, text);
  for (const plan of plans) addTo(report, plan, refusals?.get(plan));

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
    counts.files > 0 && !isVerified && UNVERIFIED,
    counts.files > 0 && !write && 'Nothing was written. Add --write for that.',
    `${plural(counts.translated, 'call')} translated in ${plural(counts.files, 'file')}, ${counts.left} left, ${plural(counts.skipped, 'file')} skipped.`,
  ];
  console.log(sections.flatMap((each) => (each ? each.trimEnd() : [])).join('\n\n'));
}

/** Skips files that git ignores, since a build's output has copies of the tests. Outside a repository it skips none. */
function sourcesFrom(starts: readonly string[], root: string): string[] {
  const files = [...new Set(starts.flatMap((start) => sourcesUnder(start, false)))];
  const ask = (paths: readonly string[]): Set<string> => {
    const settings = { cwd: root, input: paths.join('\0'), maxBuffer: Infinity };
    return new Set(
      String(
        childProcess.spawnSync('git', ['check-ignore', '-z', '--stdin'], settings).stdout,
      ).split('\0'),
    );
  };
  // What the user has named is meant, even if git ignores it.
  const ignored = starts.some((start) => ask([start]).has(start)) ? new Set() : ask(files);
  return files.filter((file) => !ignored.has(file));
}

function planFor(file: string, mayWrite: boolean): Plan {
  // The machine may have stopped during an earlier --verify.
  const original = mayWrite && putBack(file);
  if (original)
    throw new Error(
      `it has been edited since an earlier --verify left ${nameOf(original)}. Keep one of the two, and delete that one`,
    );
  const bytes = fs.readFileSync(file);
  const source = bytes.toString();
  const { text, verdicts } = translateFile(file, source);
  if (text !== source && !bytes.equals(Buffer.from(source))) throw new Error('it is not UTF-8');
  const mocked = verdicts
    .flatMap((verdict) => verdict.mocked ?? [])
    .filter((id) => path.isAbsolute(id));
  // Most files have no mock, and their texts need not be kept.
  return verdicts.length > 0
    ? { file, source, text, verdicts, mocked }
    : { file, source: '', text: '', verdicts, mocked };
}

function addTo(
  report: Report,
  { file: absolute, source, text, verdicts }: Plan,
  refusal: string | undefined,
): void {
  const file = nameOf(absolute);
  for (const { line, call, reason = refusal } of verdicts)
    if (reason) report.left.push({ file, line, call, reason });
  if (text === source || refusal) return;
  const settings = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  const diff = createTwoFilesPatch(
    `a/${file}`,
    `b/${file}`,
    source,
    text,
    undefined,
    undefined,
    settings,
  );
  report.changed.push({ file, calls: verdicts.filter(({ reason }) => !reason).length, diff });
}

function setUpAdvice(root: string): string | undefined {
  const advice = adviceFor(toolchainOf(root, 'test'), 'none');
  if (!installedFolder('classy', root))
    return [`classy is not installed in ${root}.`, advice ?? []].flat().join('\n');
  // The line can be in a place that only the runner knows of, and the doctor tries that.
  const doctor = [path.join(__dirname, '..', 'main.js'), 'doctor'];
  return advice && childProcess.spawnSync(process.execPath, doctor, { cwd: root }).status !== 0
    ? advice
    : undefined;
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
