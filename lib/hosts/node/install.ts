import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { configure, currentConfig, type InitOptions } from '../../config/config.js';
import { realPathOfLoaded } from '../../config/paths.js';
import { passesProcessFilter } from '../../runtime/filter.js';
import { startUp } from '../../runtime/module-host.js';
import { noteSkip } from '../../runtime/module-records.js';
import { NEEDS_NODE, otherRuntime } from '../../runtime/other-runtime.js';
import { isSandboxed } from '../../runtime/realm.js';
import { requireCache } from '../../runtime/require-cache.js';
import { showWrittenText } from '../../runtime/written-text.js';
import { installEsmHook } from './esm-hook.js';
import { isLoaderThread } from './node-features.js';
import { installRequireHook } from './require-hook.js';
import { keepColumns } from './stack-columns.js';
import { createTransform, type Host } from './transform.js';

const warned = new Set<string>();
let wasWarm = false;

export const baseHost: Omit<Host, 'rewrote'> = {
  config: currentConfig,
  keeps: passesProcessFilter,
  skipped: noteSkip,
  warn(code, message) {
    // Two hooks can meet the same bad folder or file, and it is one problem.
    const problem = code === 'CLASSY_CACHE_UNUSABLE' ? code : message;
    if (!warned.has(problem)) warn(code, message);
    warned.add(problem);
  },
  wantsSourceMap: () => process.sourceMapsEnabled,
  moved: keepColumns,
  // A cold run would only pay for filling it. Nor does a program get it that did not ask for the hook.
  foundWarm(dir) {
    if (wasWarm || !startUp.registered) return;
    wasWarm = true;
    (
      require('../../rewrite-cache/code-cache.js') as typeof import('../../rewrite-cache/code-cache.js')
    ).enableCodeCache(dir);
  },
};

/** Node calls this private function for an uncaught error, and prints its report unless that gives `true`. */
function watchCrashes(): void {
  type Handler = (error: unknown, isFromPromise: boolean) => unknown;
  const host = process as unknown as { _fatalException: Handler };
  const handle = host._fatalException;
  host._fatalException = (error, isFromPromise) => {
    const isHandled: unknown = Reflect.apply(handle, process, [error, isFromPromise]);
    if (isHandled === false)
      (require('./crash-quote.js') as typeof import('./crash-quote.js')).quoteAsWritten(
        error,
        isFromPromise,
      );
    return isHandled;
  };
}

export function init(options?: InitOptions): void {
  configure(options);
  if (startUp.hooked || isLoaderThread()) return;
  // A sandbox's modules pass no hook of Node's. The runner's adapter rewrites them instead.
  if (isSandboxed) return;
  if (otherRuntime) throw new ClassyError('CLASSY_UNSUPPORTED_RUNTIME', `${NEEDS_NODE}.`);

  startUp.hooked = true;
  showWrittenText();
  watchCrashes();
  for (const file of Object.keys(requireCache())) {
    noteSkip(realPathOfLoaded(file), { cause: 'early' });
  }
  const coverageDir = process.env.NODE_V8_COVERAGE;
  const coverage = coverageDir
    ? (
        require('../../coverage/watch.js') as typeof import('../../coverage/watch.js')
      ).watchCoverage(coverageDir)
    : undefined;
  const host: Host = { ...baseHost, rewrote: coverage?.record };
  const transform = createTransform(host);
  installEsmHook(transform, installRequireHook(transform), host, coverage?.run);
}
