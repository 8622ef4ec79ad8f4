import fs = require('node:fs');
import threads = require('node:worker_threads');
import type { Config } from '../config/config.js';
import { formatOf } from '../config/module-format.js';
import { createTransform } from '../hosts/node/transform.js';

export interface WarmJob {
  readonly config: Config;
  readonly files: readonly string[];
  /** The index of the next file that no worker has taken. */
  readonly next: Int32Array;
}

const { config, files, next } = threads.workerData as WarmJob;

const transform = createTransform({
  config: () => config,
  keeps: () => true,
  skipped: () => undefined,
  warn(code, message) {
    if (code !== 'CLASSY_CACHE_UNUSABLE') return;
    threads.parentPort?.postMessage(message);
    Atomics.store(next, 0, files.length);
  },
  wantsSourceMap: () => false,
  rewrote: undefined,
});

for (let file; (file = files[Atomics.add(next, 0, 1)]);) {
  const source = fs.readFileSync(file, 'utf8');
  // The text has to be what the hook will get, and an ES module loses its byte-order mark.
  if (formatOf(file) === 'module') transform(source.replace(/^\uFEFF/, ''), file, 'module');
  else transform(source, file, 'unknown');
}
