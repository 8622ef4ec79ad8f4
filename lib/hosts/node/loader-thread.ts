import threads = require('node:worker_threads');
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import type { WarningCode } from '../../common/warnings.js';
import type { Config } from '../../config/config.js';
import { isDependency } from '../../config/paths.js';
import { type CoverageRun, recorder } from '../../coverage/journal.js';
import type { CopyRoutes } from '../../runtime/module-host.js';
import type { Skip } from '../../runtime/module-records.js';
import { noteResolved, transformLoaded } from './esm-load.js';
import {
  checkCopy,
  redirect,
  redirectUnresolved,
  routesOfCopies,
  withoutGeneration,
} from './redirect.js';
import { createTransform, type Transform } from './transform.js';

export interface LoaderData {
  readonly config: Config;
  readonly coverage: CoverageRun | undefined;
  /** Carries new configs and the routes of private copies to the loader thread, and reports back. */
  readonly port: threads.MessagePort;
}

export type Report =
  | { readonly file: string; readonly skip: Skip }
  | { readonly code: WarningCode; readonly message: string };

let transform: Transform;
let latestConfig: () => Config;
let latestLink = 0;

/** One link in Node's chain of hooks. All but the latest let the text pass. */
export function createLink(): {
  initialize: InitializeHook<LoaderData | undefined>;
  resolve: ResolveHook;
  load: LoadHook;
} {
  const link = ++latestLink;
  return {
    initialize: (data) => data && start(data),
    async resolve(specifier, context, nextResolve) {
      const { parentURL } = context;
      if (link !== latestLink) return nextResolve(specifier, context);
      const config = latestConfig();
      const resolved =
        redirectUnresolved(config, specifier, parentURL) ??
        redirect(config, specifier, context, await nextResolve(specifier, context));
      noteResolved(specifier, parentURL, resolved.url);
      return resolved;
    },
    async load(href, context, nextLoad) {
      const loaded = await nextLoad(href, withoutGeneration(context));
      if (link === latestLink) checkCopy(href, loaded);
      return link === latestLink ? transformLoaded(transform, href, loaded, () => true) : loaded;
    },
  };
}

function start({ config, port, coverage }: LoaderData): void {
  const report = (message: Report): void => port.postMessage(message);
  latestConfig = () => {
    for (let next; (next = threads.receiveMessageOnPort(port));) {
      const message = next.message as Config | CopyRoutes;
      if ('copy' in message) routesOfCopies.set(message.copy, message);
      else config = message;
    }
    return config;
  };
  transform = createTransform({
    config: latestConfig,
    // Waiting on the program's thread can hang (nodejs/node#63085), so the filter applies later.
    keeps: () => true,
    skipped: (file, skip) => report({ file, skip }),
    warn: (code, message) => report({ code, message }),
    // A runner can turn source maps on for its own thread, unseen from here.
    wantsSourceMap: (file) => process.sourceMapsEnabled || !isDependency(config.root, file),
    rewrote: coverage && recorder(coverage),
  });
}
