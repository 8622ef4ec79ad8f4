import path = require('node:path');
import { callSitesBelow } from '../../common/call-sites.js';
import { currentConfig } from '../../config/config.js';
import { familyOf, packageOf } from '../../config/packages.js';
import { fileOf, isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { isToolPackage } from '../../config/tools.js';
import { loadLog } from '../../runtime/load-log.js';
import { unrouted } from '../model/members.js';

/** A place on the stack. */
export interface Caller {
  readonly file: string;
  readonly line: number;
  readonly name: string | null;
  /** The name of its package, for a dependency. */
  readonly library?: string;
  readonly isNode: boolean;
  readonly isOwn: boolean;
}

const MAX_FRAMES = 100;
// Where Node calls a function that it was handed.
const PASSES_ON =
  /^node:(?:events|assert|timers|async_hooks|domain|diagnostics_channel|internal\/(?:util|timers|event_target|process\/task_queues|async_\w+.*|test_runner\/mock\/.*))$/;
const MOCKING = /^(?:sinon|@sinonjs\/.*|tinyspy|@vitest\/spy|jest-mock|testdouble)$/;
// Where a call from outside enters classy.
const ENTRIES = [
  '../stand-ins/view',
  '../stand-ins/forwarders',
  '../subjects/own-members',
  '../stand-ins/function-proxy',
  'function-calls',
  '../bindings/module-guards',
].map((name) => realPathOfLoaded(path.join(__dirname, `${name}.js`)));

function frames(): Caller[] {
  return unrouted(() => {
    const { root } = currentConfig();
    return callSitesBelow(frames, MAX_FRAMES).flatMap((site) => {
      // Under jest, classy's modules are named by a comment.
      const file = realPathOfLoaded(
        fileOf(site.getFileName() ?? decodeURIComponent(site.getScriptNameOrSourceURL() ?? '')),
      );
      if (!file) return [];
      const [isNode, isOwn] = [file.startsWith('node:'), isOwnCode(file)];
      const library = !isNode && !isProjectFile(root, file) ? packageOf(file)?.name : undefined;
      return {
        file,
        line: site.getLineNumber() ?? 0,
        name: site.getFunctionName(),
        library,
        isNode,
        isOwn,
      };
    });
  });
}

/** The code that made the current call, innermost first, less classy's own. */
export function callers(): Caller[] {
  const all = frames();
  const start = all.findIndex(({ isOwn }) => !isOwn);
  // A guard asks from inside the function that was called.
  const isGuard =
    ['guards.js', 'module-guards.js'].includes(path.basename(all[start - 1]?.file ?? '')) &&
    all[start - 1]?.name !== 'apply';
  return all.slice(start + Number(isGuard)).filter(({ isOwn }) => !isOwn);
}

/** Whether a runner or an assertion library is the direct caller, as when it prints or compares. */
export function isCalledByTool(): boolean {
  const [caller] = callers();
  return (
    isToolPackage(caller?.library) || caller?.file.startsWith('node:internal/test_runner') === true
  );
}

/** Whether a built-in is being called by the program or a library of its, and not by Node, classy or a tool. */
export function isForTheProgram(): boolean {
  // Under jest, built-ins outlive the test file that doubled them.
  return !loadLog.runner?.hasEnded?.() && unrouted(() => isCallOfProgram(frames()));
}

function isCallOfProgram(all: readonly Caller[]): boolean {
  const start = all.findIndex(({ isOwn }) => !isOwn);
  if (!ENTRIES.includes(all.at(start < 0 ? -1 : start - 1)?.file ?? '')) return false;
  const outside = all.filter(
    ({ file, isOwn, library }) => !isOwn && !PASSES_ON.test(file) && !MOCKING.test(library ?? ''),
  );
  const [direct] = outside;
  if (direct?.isNode) return false;
  for (const { file, library, isNode } of outside) {
    if (!isNode && library === undefined) return true;
    // A library that reads its own files as it loads is to load all the same.
    if (file.startsWith('node:internal/modules/') || library === 'jest-runtime') return false;
    const tool = isToolPackage(library) && packageOf(file);
    if (tool && familyOf(tool).has(direct?.library ?? '')) return false;
  }
  return true;
}

/** How many functions lie between this call and the double that is running, less those of mocking libraries. */
export function framesSinceDouble(): number {
  const all = frames();
  const outside = all.slice(all.findIndex(({ isOwn }) => !isOwn));
  const between = outside.slice(
    0,
    outside.findIndex(({ isOwn }) => isOwn),
  );
  return between.filter(({ isNode, library }) => !isNode && !MOCKING.test(library ?? '')).length;
}
