// Runs a file's tests with its old text and with its new one.
import childProcess = require('node:child_process');
import events = require('node:events');
import path = require('node:path');
import util = require('node:util');
import { keep, putBack, tryOut } from './writing.js';

interface Results {
  readonly status: number | string;
  /** The runner's own counts, such as `3 passed`. */
  readonly counts: string;
}

// As mocha, ava, jest, vitest and `node --test` sum up a run.
const COUNT =
  /\b\d+ (?:tests? )?(?:passed|failed|skipped|passing|failing|pending)\b|^\W+(?:pass|fail|skipped) \d+$/gm;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export class Verifier {
  readonly #guard = childProcess.fork(path.join(__dirname, 'put-back.js'), {
    detached: true,
    stdio: 'ignore',
    execArgv: [],
  });
  #file: string | undefined;
  #running: childProcess.ChildProcess | undefined;

  constructor(readonly command: string) {
    for (const signal of SIGNALS) process.once(signal, () => this.#stop(signal));
  }

  /** Gives the way in which the results differ, if they do. The new text stays only if they do not, and `write` is set. */
  async verify(file: string, text: string, write: boolean): Promise<string | undefined> {
    const before = await this.#run(file);
    if (before.status !== 0 && !/[1-9]\d* (?:tests? )?pass|pass [1-9]/.test(before.counts))
      return `no test of it passed before the change either (${describe(before)})`;
    this.#guard.send((this.#file = file));
    await events.once(this.#guard, 'message');
    try {
      tryOut(file, text);
      const after = await this.#run(file);
      if (describe(before) !== describe(after))
        return `its tests gave ${describe(before)} before, and ${describe(after)} after`;
      if (write) keep(file);
      return undefined;
    } finally {
      putBack(file);
    }
  }

  close(): void {
    this.#guard.disconnect();
  }

  async #run(file: string): Promise<Results> {
    const relative = path.relative('.', file);
    const name = relative.startsWith('-') ? `.${path.sep}${relative}` : relative;
    // The shell gets the name in a variable, and so never reads it as code.
    const variable = process.platform === 'win32' ? '%CLASSY_TEST_FILE%' : '$CLASSY_TEST_FILE';
    const PATH = [path.resolve('node_modules', '.bin'), process.env.PATH].join(path.delimiter);
    const child = (this.#running = childProcess.spawn(`${this.command} "${variable}"`, {
      shell: true,
      detached: process.platform !== 'win32',
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { ...process.env, PATH, CLASSY_TEST_FILE: name },
    }));
    const printed = ['', ''];
    for (const [at, stream] of [child.stdout, child.stderr].entries())
      stream.setEncoding('utf8').on('data', (text: string) => (printed[at] += text));
    const [code, signal] = (await events.once(child, 'close')) as [number | null, string];
    this.#running = undefined;
    const counts = util.stripVTControlCharacters(printed.join('\n')).match(COUNT) ?? [];
    return {
      status: code ?? signal,
      counts: counts.map((each) => each.replace(/^\W+/, '')).join(', '),
    };
  }

  #stop(signal: NodeJS.Signals): void {
    if (this.#file !== undefined) putBack(this.#file);
    const pid = this.#running?.pid;
    try {
      // The shell's own children are in its group.
      if (pid !== undefined) process.kill(process.platform === 'win32' ? pid : -pid, signal);
    } finally {
      process.kill(process.pid, signal);
    }
  }
}

function describe({ status, counts }: Results): string {
  return `exit ${status}${counts && `, ${counts}`}`;
}
