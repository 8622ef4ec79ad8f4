// Tries each file's new text by itself, and then all of them in the whole suite.
import childProcess = require('node:child_process');
import events = require('node:events');
import path = require('node:path');
import { type Results, TestCommand } from './test-command.js';
import { keep, putBack, tryOut } from './writing.js';

export interface Change {
  readonly file: string;
  readonly text: string;
  /** The files whose code its mocks keep from running. */
  readonly mocked: readonly string[];
}

/** Gives the reason for each change that fails. The others are written only if `write` is set. */
export async function verify(
  command: string,
  changes: readonly Change[],
  write: boolean,
): Promise<Map<Change, string>> {
  const tests = new TestCommand(command);
  const guard = childProcess.fork(path.join(__dirname, 'put-back.js'), {
    detached: true,
    stdio: 'ignore',
    execArgv: [],
  });
  const putAllBack = (): void => changes.forEach(({ file }) => putBack(file));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => {
      try {
        putAllBack();
        tests.stop(signal);
      } finally {
        process.kill(process.pid, signal);
      }
    });
  }
  guard.send(changes.map(({ file }) => file));
  await events.once(guard, 'message');

  async function runWith(
    some: readonly Change[],
    file?: string,
    watched?: readonly string[],
  ): Promise<Results> {
    try {
      for (const each of some) tryOut(each.file, each.text);
      return await tests.run(file, watched);
    } finally {
      putAllBack();
    }
  }

  const refusals = new Map<Change, string>();
  /** Gives `kept` with those of `more` that leave the suite as it was. It halves `more` until it finds the others. */
  async function addSound(
    before: Results,
    kept: readonly Change[],
    more: readonly Change[],
  ): Promise<readonly Change[]> {
    process.stderr.write(`The whole suite, with ${kept.length + more.length} changed ... `);
    const difference = differenceOf(before, await runWith([...kept, ...more]));
    console.error(difference ?? 'same results');
    if (!difference) return [...kept, ...more];
    if (more.length === 1) {
      refusals.set(more[0] as Change, `in the whole suite, ${difference}`);
      return kept;
    }
    const half = more.length >> 1;
    return addSound(before, await addSound(before, kept, more.slice(0, half)), more.slice(half));
  }

  try {
    for (const [at, change] of changes.entries()) {
      const { file, mocked } = change;
      process.stderr.write(`[${at + 1}/${changes.length}] ${path.relative('.', file)} ... `);
      const before = await runWith([], file, mocked);
      const refusal = differenceOf(
        before,
        before.passed.length > 0 ? await runWith([change], file, mocked) : before,
      );
      if (refusal) refusals.set(change, refusal);
      console.error(refusal ? 'put back' : 'same results');
    }
    const passing = changes.filter((change) => !refusals.has(change));
    const sound = passing.length > 0 ? await addSound(await runWith([]), [], passing) : [];
    for (const { file, text } of write ? sound : []) {
      tryOut(file, text);
      keep(file);
    }
    return refusals;
  } finally {
    guard.disconnect();
  }
}

function differenceOf(before: Results, after: Results): string | undefined {
  if (before.passed.length === 0)
    return `the command reported no test that passes before the change (exit ${before.status})`;
  const lost = firstWithout(before.passed, after.passed);
  if (lost) return `"${lost}" passed before, and does not after`;
  const failure = firstWithout(after.failed, before.failed);
  if (failure) return `"${failure}" fails after the change`;
  if (before.status === 0 && after.status !== 0)
    return `the command ends with ${after.status} after the change`;
  const [file, name] = firstWithout([...after.ran], [...before.ran])?.split(/#(?=[\w$]+$)/) ?? [];
  return (
    file &&
    `${name ? `${name} in ` : ''}${path.relative('.', file)} is mocked, and runs only after the change`
  );
}

/** The first of `names` that `others` has less often. */
function firstWithout(names: readonly string[], others: readonly string[]): string | undefined {
  const counts = new Map<string, number>();
  for (const name of others) counts.set(name, (counts.get(name) ?? 0) + 1);
  return names.find((name) => {
    const left = counts.get(name) ?? 0;
    counts.set(name, left - 1);
    return left <= 0;
  });
}
