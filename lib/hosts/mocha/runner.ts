// mocha passes a test before its `afterEach` hooks run, and gives up the suite when a hook throws. It has no
// public way to change that, so three methods of its Runner are wrapped, here and nowhere else.
import path = require('node:path');
import type { ClassyError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { TestSupport } from '../../runtime/module-host.js';
import { requireCache } from '../../runtime/require-cache.js';

type Done = (...outcome: unknown[]) => void;
type RunHooks = (this: Runner, name: string, done: Done) => void;

interface Test {
  state?: string;
  readonly pending: boolean;
}

interface Runner {
  readonly test: Test;
  runTest: (this: Runner, done: Done) => void;
  /** These run the `beforeEach` and the `afterEach` hooks. */
  hookDown: RunHooks;
  hookUp: RunHooks;
  fail(test: Test, error: unknown): void;
}

interface Mocha {
  readonly files: readonly string[];
  readonly options: { readonly watch?: boolean };
  dispose: (this: Mocha) => void;
}

const followed = new WeakSet<object>();

/** Also where another program, such as Hardhat, has started mocha. */
export function followMocha(support: TestSupport): void {
  const folder = path.join(path.sep, 'mocha', 'lib', path.sep);
  const cache = requireCache();
  for (const file of Object.keys(cache).filter((each) => each.includes(folder))) {
    const main = Object(cache[file]?.exports) as {
      prototype?: Mocha;
      Runner?: { prototype: Runner };
    };
    if (!cache[file]?.loaded || !main.prototype || !main.Runner || followed.has(main)) continue;
    followed.add(main);
    followVerdicts(main.Runner.prototype, support);
    followWatch(main.prototype, support);
  }
}

/** The watcher disposes of its Mocha before each run. */
function followWatch(prototype: Mocha, support: TestSupport): void {
  const { dispose } = prototype;
  prototype.dispose = function () {
    dispose.call(this);
    if (!this.options.watch) return;
    support.clearAll();
    (require('./watch.js') as typeof import('./watch.js')).forgetLastRun(this.files);
  };
}

function followVerdicts(prototype: Runner, support: TestSupport): void {
  const { runTest, hookDown, hookUp } = prototype;
  let lastTest: Test | undefined;
  /** What the last test's `afterEach` hooks gave, where those have run ahead of its verdict. */
  let hookOutcome: unknown[] | undefined;

  function withReports(onReport: (report: ClassyError) => void, done: Done): Done {
    const stop = support.takeReports(onReport);
    return (...outcome) => {
      stop();
      done(...outcome);
    };
  }

  prototype.runTest = function (done) {
    const test = (lastTest = this.test);
    runTest.call(this, (error) => {
      if (error || test.pending || !support.hasDoubles()) return done(error);
      let report: ClassyError | undefined;
      const giveVerdict: Done = (...outcome) => {
        hookOutcome = outcome;
        done(report);
      };
      // Hooks read this as `this.currentTest.state`.
      test.state = 'passed';
      hookUp.call(
        this,
        'afterEach',
        withReports((each) => (report ??= each), giveVerdict),
      );
    });
  };

  prototype.hookUp = function (name, done) {
    const outcome = hookOutcome;
    hookOutcome = undefined;
    if (outcome) return done(...outcome);
    hookUp.call(
      this,
      name,
      withReports((report) => reportLate(this, report), done),
    );
  };

  prototype.hookDown = function (name, done) {
    hookDown.call(
      this,
      name,
      lastTest ? withReports((report) => reportLate(this, report), done) : done,
    );
  };

  /** For a test that has its verdict already, as with `beforeEach(clear)`. */
  function reportLate(runner: Runner, report: ClassyError): void {
    if (lastTest?.state === 'passed') runner.fail(lastTest, report);
    else warn(report.code, report.message);
  }
}
