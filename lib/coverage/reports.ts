import fs = require('node:fs');
import type { Profiler } from 'node:inspector';
import path = require('node:path');
import { fileOf } from '../config/paths.js';
import { type CoverageRun, journalOf, type Note } from './journal.js';
import { restoreFunctions } from './offsets.js';

interface Report {
  result: Profiler.ScriptCoverage[];
  'source-map-cache'?: Record<string, object>;
}

/** The threads of this process that have rewritten something. */
export function journalledThreads(dir: string): number[] {
  const pattern = new RegExp(`^classy-${process.pid}-(\\d+)\\.journal$`);
  const names = fs.existsSync(dir) ? fs.readdirSync(dir) : [];
  return names.flatMap((name) => pattern.exec(name)?.[1] ?? []).map(Number);
}

/** Corrects the reports that Node has finished writing for a thread, and says how many there were. */
export function restoreReports(run: CoverageRun): number {
  const notes = new Map<string, Note[]>();
  for (const line of fs.readFileSync(journalOf(run), 'utf8').split('\n').slice(0, -1)) {
    const note = JSON.parse(line) as Note;
    notes.set(note.file, [...(notes.get(note.file) ?? []), note]);
  }

  const pattern = new RegExp(`^coverage-${process.pid}-\\d+-${run.threadId}\\.json$`);
  const names = fs.readdirSync(run.dir).filter((name) => pattern.test(name));
  return names.filter((name) => {
    const report = readReport(path.join(run.dir, name));
    if (!report) return false;
    restore(report, notes);
    // Node writes one more report at the very end, with the maps of the rewritten text. c8 keeps
    // the map that it reads last, so this name sorts after any process id.
    const corrected = name.replace('coverage-', 'coverage-99999999');
    fs.writeFileSync(path.join(run.dir, corrected), JSON.stringify(report));
    fs.unlinkSync(path.join(run.dir, name));
    return true;
  }).length;
}

export function closeJournal(run: CoverageRun): void {
  fs.unlinkSync(journalOf(run));
}

function readReport(file: string): Report | undefined {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as Report;
  } catch {
    return undefined;
  }
}

function restore(report: Report, notes: ReadonlyMap<string, Note[]>): void {
  for (const script of report.result) {
    const note = noteFor(script, notes.get(fileOf(script.url)) ?? []);
    if (note) script.functions = restoreFunctions(script.functions, note.gaps);
  }
  const maps = report['source-map-cache'] ?? {};
  for (const href of Object.keys(maps)) {
    const entry = notes.get(fileOf(href))?.at(-1)?.mapEntry;
    if (!entry) continue;
    const cached = maps[href];
    delete maps[href];
    // "No map" has to override the last report for c8, which ignores a fragment, and has to be
    // absent for `node --test`, which fails on it.
    maps[entry.data ? href : `${href}#`] = { ...cached, ...entry };
  }
}

/** A file can be loaded several times, and not always rewritten alike. Its length tells which is which. */
function noteFor(
  { functions, url }: Profiler.ScriptCoverage,
  notes: readonly Note[],
): Note | undefined {
  const [first] = functions;
  const whole = first?.functionName === '' ? first.ranges[0] : undefined;
  // A thread's later reports lack the range of the whole script.
  if (whole?.startOffset !== 0) return notes.at(-1);
  // Node strips types in place, after the hook, and then adds this.
  const added = ['', ...[url, fileOf(url)].map((name) => `\n\n//# sourceURL=${name}`)];
  return notes.findLast(({ rewrittenLength }) =>
    added.some(({ length }) => rewrittenLength + length === whole.endOffset),
  );
}
