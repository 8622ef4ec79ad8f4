import events = require('node:events');
import os = require('node:os');
import path = require('node:path');
import threads = require('node:worker_threads');
import { ClassyError } from '../common/errors.js';
import { currentConfig } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { isDependency } from '../config/paths.js';
import { counted, printStats } from './cache.js';
import { existingPath, sourcesUnder } from './sources.js';
import type { WarmJob } from './warm-worker.js';

export async function warm(paths: string[]): Promise<void> {
  const config = currentConfig();
  const starts = paths.length > 0 ? paths.map(existingPath) : [config.root];
  // Node strips the types of .ts files itself, though not in dependencies. The rest need a compiler.
  const isLoadable = (file: string): boolean =>
    file.endsWith('js') || (file.endsWith('ts') && !isDependency(config.root, file));
  const files = starts
    .flatMap((start) => sourcesUnder(start, true))
    .filter((file) => isLoadable(file) && !isExcluded(config, file));

  const job: WarmJob = { config, files, next: new Int32Array(new SharedArrayBuffer(4)) };
  const cores = Math.min(os.availableParallelism(), files.length);
  const workers = Array.from(
    { length: cores },
    () => new threads.Worker(path.join(__dirname, 'warm-worker.js'), { workerData: job }),
  );
  let fault: string | undefined;
  for (const worker of workers) worker.on('message', (message: string) => (fault = message));

  const report = (): void =>
    void process.stderr.write(
      `\r${Math.min(Atomics.load(job.next, 0), files.length)}/${files.length} files`,
    );
  const progress = process.stderr.isTTY ? (report(), setInterval(report, 100)) : undefined;
  try {
    await Promise.all(workers.map((worker) => events.once(worker, 'exit')));
  } finally {
    clearInterval(progress);
    if (progress) process.stderr.write('\r\x1b[K');
  }
  if (fault) throw new ClassyError('CLASSY_INVALID_CONFIG', fault);
  console.log(`Read ${counted(files.length, 'file')} on ${counted(cores, 'core')}.`);
  printStats(false);
}
