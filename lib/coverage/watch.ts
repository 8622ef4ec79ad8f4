import v8 = require('node:v8');
import threads = require('node:worker_threads');
import path = require('node:path');
import type { Rewrite } from '../rewrite/plan.js';
import { type CoverageRun, recorder } from './journal.js';
import { closeJournal, journalledThreads, restoreReports } from './reports.js';

const WORKER_WAIT_STEPS = 500;
const WORKER_WAIT_MS = 10;

/**
 * V8 reports coverage as offsets into the text that ran. This takes the report as the thread exits
 * and moves its offsets back, so that c8 and `node --test` see the files as they are on disk.
 */
export function watchCoverage(folder: string): {
  run: CoverageRun;
  record: (rewrite: Rewrite) => void;
} {
  const run = { dir: path.resolve(folder), threadId: threads.threadId };
  const workers = new Set<threads.Worker>();
  let finished = false;
  const finish = (): void => {
    if (finished) return;
    finished = true;
    restoreAll(run, workers);
  };

  // Wrapped rather than listened to, so that the program's own exit listeners are counted too.
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  process.emit = ((event: string, ...args: unknown[]): boolean => {
    if (event === 'worker') {
      const worker = args[0] as threads.Worker;
      workers.add(worker.once('exit', () => workers.delete(worker)));
    }
    try {
      return emit(event, ...args);
    } finally {
      if (event === 'exit') finish();
    }
  }) as typeof process.emit;

  // An exit listener that calls process.exit() never returns, and mocha has one. Only the private
  // `reallyExit` runs after that.
  const internals = process as unknown as { reallyExit: (code: number) => never };
  const { reallyExit } = internals;
  internals.reallyExit = (code) => {
    finish();
    return reallyExit.call(process, code);
  };
  return { run, record: recorder(run) };
}

function restoreAll({ dir, threadId }: CoverageRun, workers: ReadonlySet<threads.Worker>): void {
  const journalled = journalledThreads(dir);
  if (journalled.includes(threadId)) v8.takeCoverage();
  // A terminated worker gets no exit event, so the main thread sees to its report.
  for (const id of threads.isMainThread ? journalled : journalled.filter((id) => id === threadId)) {
    const run = { dir, threadId: id };
    const running = [...workers].find((worker) => worker.threadId === id);
    restoreReports(run);
    if (running) stopAndRestore(running, run);
    closeJournal(run);
  }
}

/** Node would stop the worker in a moment anyway, but only after the last chance to correct its report. */
function stopAndRestore(worker: threads.Worker, run: CoverageRun): void {
  void worker.terminate();
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (let step = 0; step < WORKER_WAIT_STEPS && restoreReports(run) === 0; step++) {
    Atomics.wait(pause, 0, 0, WORKER_WAIT_MS);
  }
}
