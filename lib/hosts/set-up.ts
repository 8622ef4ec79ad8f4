// What is wrong with the way that classy was started, as far as the running program can tell.
import { readText } from '../common/files.js';
import { sourceOf } from '../common/function-text.js';
import { currentConfig } from '../config/config.js';
import { asInstalled } from '../config/packages.js';
import { startUp } from '../runtime/module-host.js';
import { NEEDS_NODE, otherRuntime } from '../runtime/other-runtime.js';
import { isSandboxed } from '../runtime/realm.js';
import { requireCache } from '../runtime/require-cache.js';
import { currentHost } from './current-host.js';
import { nodeFeatures } from './node/node-features.js';
import { isInVitest } from './vitest/runtime.js';

const DOCTOR = '`classy doctor` checks the set-up';
const PRELOAD = 'Preload classy with --require classy/register';
const MISSING_ADAPTER = {
  jest: "jest bypasses Node's hooks. Add this to the jest config: transform: { '\\\\.[cm]?[jt]sx?$': 'classy/jest' }, or for ts-jest: transform: { '\\\\.ts$': ['classy/jest', { transformer: 'ts-jest' }] }. The pattern has to match the test file too",
  vitest:
    "vitest bypasses Node's hooks. Add this to the vitest config: import classy from 'classy/vite', and plugins: [classy()]. Each of `test.projects` needs the plugin too, or `extends: true`",
};

/** vitest leaves dependencies to Node, so `isForDependency` the hook is enough. */
export function missingSetUp(isForDependency = false): string | undefined {
  if (startUp.adapter || (isForDependency && startUp.hooked)) return undefined;
  if (isInVitest()) return MISSING_ADAPTER.vitest;
  if (isSandboxed && process.env.JEST_WORKER_ID) return MISSING_ADAPTER.jest;
  if (startUp.hooked) return undefined;
  if (otherRuntime) return NEEDS_NODE;
  if (isSandboxed) return "this code runs in a vm context, whose modules pass none of Node's hooks";
  const { isMainThread } = require('node:worker_threads') as typeof import('node:worker_threads');
  return isMainThread
    ? `no hook is installed. Run node with --require classy/register, or call init() before the class loads. ${DOCTOR}`
    : `no hook is installed in this worker thread. Put classy/register in the \`execArgv\` of the worker or the \`require\` of the runner, or call init() there before the class loads. ${DOCTOR}`;
}

/** The fix for a file that was loaded ahead of the hook. */
export function earlyAdvice(): string {
  return isPreloaded()
    ? 'Move classy/register ahead of whatever loads that file. Node runs each --require in order, and all of them before any --import'
    : `${PRELOAD}, ahead of whatever loads that file`;
}

/** Why a file has no guards although nothing left it out. */
export function unseenCause(packageName?: string): string {
  const advice = isPreloaded() ? DOCTOR : PRELOAD;
  return (
    currentHost().leftOutCause(packageName) ??
    replacedCompile() ??
    'it was loaded before the hook or past it. No hook sees a class made by eval or vm, nor what a ' +
      'file imports beside its own import of classy/register, nor, on Node 20, the static imports of ' +
      `an ES module that is loaded through require(): load that module with import(). If it is a test file, name it .mjs. ${advice}`
  );
}

/** A sentence to add to the message for a name that matched nothing, or nothing. */
export function bypassNote(): string {
  const cause = replacedCompile();
  return cause ? ` It may be that ${cause}.` : '';
}

/** The same, where Node can have loaded importers that no hook saw. */
export function unhookedImportsNote(): string {
  return startUp.adapter || nodeFeatures.inThreadHooks
    ? ''
    : ` On Node ${process.versions.node} no hook sees the imports of an ES module that is loaded through require(), so load it with import(). If it is a test file, name it .mjs.`;
}

function isPreloaded(): boolean {
  return startUp.registered || startUp.adapter !== undefined;
}

/** A replacement that calls the hook in turn does no harm, and cannot be told from one that does not. */
export function replacedCompile(): string | undefined {
  const text = sourceOf(startUp.replacedCompile());
  if (!text) return undefined;
  const file = Object.keys(requireCache()).find((each) => readText(each).includes(text));
  const tool = file ? asInstalled(currentConfig().root, file) : 'another tool';
  return `${tool} has replaced Module.prototype._compile, where classy's hook is, so files can load past the hook. Load that tool before classy, or turn it off in tests`;
}
