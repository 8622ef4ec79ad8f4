import type Module = require('node:module');
import path = require('node:path');
import threads = require('node:worker_threads');
import { ClassyError } from '../../common/errors.js';
import { onConfigChange } from '../../config/config.js';
import { urlOf } from '../../config/paths.js';
import type { CoverageRun } from '../../coverage/journal.js';
import { startUp } from '../../runtime/module-host.js';
import type { LoaderData, Report } from './loader-thread.js';
import type { Host } from './transform.js';

/** Passes the loader thread's reports on to `host`. Returns the step that puts the hook last there. */
export function connectLoader(
  register: typeof Module.register,
  host: Host,
  coverage: CoverageRun | undefined,
): () => void {
  if ((process as { permission?: NodeJS.ProcessPermission }).permission?.has('worker') === false) {
    throw new ClassyError(
      'CLASSY_UNSUPPORTED_RUNTIME',
      `On Node ${process.versions.node} the hook for ES modules needs a thread, which the permission model denies. Add --allow-worker.`,
    );
  }
  const { port1: near, port2: far } = new threads.MessageChannel();
  const take = (report: Report): void => {
    if ('skip' in report) host.skipped(report.file, report.skip);
    else host.warn(report.code, report.message);
  };
  near.on('message', take).unref();
  startUp.collect = () => {
    for (let next; (next = threads.receiveMessageOnPort(near));) take(next.message as Report);
  };
  onConfigChange((config) => near.postMessage(config));
  startUp.routeCopy = (routes) => near.postMessage(routes);

  let count = 0;
  return () => {
    // The query makes it another module, and so another link in the chain.
    const loader = `${urlOf(path.join(__dirname, 'loader.mjs'))}?${count}`;
    const data: LoaderData = { config: host.config(), port: far, coverage };
    register(loader, count++ === 0 ? { data, transferList: [far] } : {});
  };
}
