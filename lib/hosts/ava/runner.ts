// ava starts a file's tests together, and passes each before its `afterEach` hooks run. It has no public way
// to put something around a test and its hooks, so two methods of its Runner are wrapped, here and nowhere else.
import Module = require('node:module');
import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { TestSupport } from '../../runtime/module-host.js';

interface Task {
  readonly title: string;
  readonly metadata: { readonly serial: boolean };
}

interface StateChange {
  readonly type: string;
  readonly title?: string;
}

interface Runner {
  readonly file: string;
  readonly serial: boolean;
  readonly tasks: { readonly concurrent: readonly Task[] };
  runTest: (this: Runner, task: Task, context: unknown) => Promise<boolean>;
  emit: (this: Runner, name: string, change?: StateChange) => unknown;
}

let isFollowed = false;
let isEachTestScoped = false;

/** Otherwise only tests that run beside others get a scope. */
export function scopeEachTest(): void {
  isEachTestScoped = true;
}

export function followAva(avaDir: string, support: TestSupport): void {
  if (isFollowed) return;
  isFollowed = true;
  const load = (name: string): unknown =>
    (Module.createRequire(path.join(avaDir, 'lib', name))(`./${name}`) as { default: unknown })
      .default;
  const { prototype } = load('runner.js') as { prototype: Runner };
  const serializeError = load('serialize-error.js') as (error: Error, options: object) => unknown;
  const { runTest, emit } = prototype;
  if (typeof runTest !== 'function') {
    throw new ClassyError(
      'CLASSY_UNSUPPORTED_RUNTIME',
      'classy cannot keep the tests of this version of ava apart. Use ava 6, 7 or 8.',
    );
  }
  /** By title, for each running test: takes its verdict, and says whether that is held back. */
  const judges = new Map<string | undefined, (verdict: StateChange) => boolean>();

  prototype.emit = function (name, change) {
    const isVerdict = change?.type === 'test-passed' || change?.type === 'test-failed';
    return isVerdict && judges.get(change.title)?.(change)
      ? undefined
      : emit.call(this, name, change);
  };

  prototype.runTest = async function (task, context) {
    const isConcurrent = !this.serial && !task.metadata.serial && this.tasks.concurrent.length > 1;
    const scope = isEachTestScoped || isConcurrent ? support.startScope() : undefined;
    const reports: ClassyError[] = [];
    let heldPass: StateChange | undefined;
    let stopTaking: (() => void) | undefined;
    judges.set(task.title, (verdict) => {
      if (!support.hasDoubles()) return false;
      if (verdict.type === 'test-passed') heldPass = verdict;
      stopTaking = support.takeReports((report) =>
        heldPass ? reports.push(report) : warn(report.code, report.message),
      );
      return heldPass !== undefined;
    });

    const run = (): Promise<boolean> => runTest.call(this, task, context);
    const isOk = await (scope ? scope.run(run) : run());
    judges.delete(task.title);
    scope?.end(!isOk && !heldPass);
    stopTaking?.();
    const [report] = reports;
    const failure = report && {
      type: 'test-failed',
      err: serializeError(report, { testFile: this.file }),
    };
    if (heldPass) emit.call(this, 'stateChange', { ...heldPass, ...failure });
    return isOk && !report;
  };
}
