import Module = require('node:module');
import path = require('node:path');
import url = require('node:url');
import threads = require('node:worker_threads');
import { onConfigChange } from '../config.js';
import type { CoverageRun } from '../coverage/journal.js';
import { loadLog } from '../doubles/load-log.js';
import type { LoaderData, Report } from './loader-thread.js';
import type { Host } from './transform.js';

/** Preloads run on the loader thread too. Unlike a worker, such as ava's, it has no parent port. */
export function isLoaderThread(): boolean {
  return !threads.isMainThread && !threads.parentPort;
}

/** Hooks ES modules from Node's loader thread, and passes its reports on to `host`. */
export function installOffThreadHook(host: Host, coverage: CoverageRun | undefined): void {
  const { port1: near, port2: far } = new threads.MessageChannel();
  const take = (report: Report): void => {
    if ('skip' in report) host.skipped(report.file, report.skip);
    else host.warn(report.code, report.message);
  };
  near.on('message', take).unref();
  loadLog.collect = () => {
    for (let next; (next = threads.receiveMessageOnPort(near));) take(next.message as Report);
  };
  onConfigChange((config) => near.postMessage(config));

  const data: LoaderData = { config: host.config(), port: far, coverage };
  Module.register(url.pathToFileURL(path.join(__dirname, 'loader.mjs')), {
    data,
    transferList: [far],
  });
}
