// Runs the user's test command, and reads from the runner which tests passed, and from V8 which code ran.
import childProcess = require('node:child_process');
import events = require('node:events');
import fs = require('node:fs');
import os = require('node:os');
import path = require('node:path');
import { parse } from 'shell-quote';
import { readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { fileOf } from '../../config/paths.js';
import { toolchainOf } from '../doctor/toolchain.js';

export interface Results {
  readonly status: number | string;
  /** One entry for each test, so a name can be there several times. */
  readonly passed: string[];
  readonly failed: string[];
  /** Of the watched files: `file` for one that was loaded, and `file#name` for a function that was called. */
  readonly ran: Set<string>;
}

/** The flags for a report with each test's name. The shell gets paths in variables, and so never reads them as code. */
const variable = (name: string): string =>
  process.platform === 'win32' ? `"%${name}%"` : `"$${name}"`;
const REPORTERS: Record<string, string> = {
  jest: `--json --outputFile ${variable('CLASSY_REPORT')}`,
  vitest: `--run --reporter=json --outputFile.json=${variable('CLASSY_REPORT')}`,
  mocha: '--reporter tap',
  ava: '--tap',
  '--test': '--test-reporter=tap',
};

export class TestCommand {
  readonly #runner: string | undefined;
  readonly #line: string;
  #running: childProcess.ChildProcess | undefined;

  constructor(command: string) {
    const words = parse(command).flatMap((word) =>
      typeof word === 'string' ? path.parse(word).name : [],
    );
    const isScript = ['npm', 'pnpm', 'yarn'].includes(words[0] ?? '');
    const ofScript = (): string =>
      toolchainOf(
        currentConfig().root,
        words.at(-1) === '--' ? (words.at(-2) as string) : (words.at(-1) as string),
      ).runner.replace('node', '--test');
    const named = words.find((word) => Object.hasOwn(REPORTERS, word));
    this.#runner = named ?? (isScript ? ofScript() : undefined);
    const separator = words[0] === 'npm' && !words.includes('--') ? '--' : '';
    this.#line = [command, separator, REPORTERS[this.#runner ?? '']].filter(Boolean).join(' ');
  }

  /** With no file, it runs the whole suite. */
  async run(file: string | undefined, watched: readonly string[] = []): Promise<Results> {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'classy-verify-'));
    const [report, coverage] = [path.join(folder, 'report.json'), path.join(folder, 'coverage')];
    const preload = `--require ${JSON.stringify(path.join(__dirname, 'flush-coverage.js'))}`;
    const env = {
      ...process.env,
      PATH: [path.resolve('node_modules', '.bin'), process.env.PATH].join(path.delimiter),
      CLASSY_TEST_FILE: file && path.relative('.', file).replace(/^-/, `.${path.sep}-`),
      CLASSY_REPORT: report,
      ...(watched.length > 0 && {
        NODE_V8_COVERAGE: coverage,
        NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${preload}`,
      }),
    };
    // jest would read the name as a pattern.
    const selection = file
      ? `${this.#runner === 'jest' ? '--runTestsByPath ' : ''}${variable('CLASSY_TEST_FILE')}`
      : '';
    const child = (this.#running = childProcess.spawn(`${this.#line} ${selection}`, {
      shell: true,
      detached: process.platform !== 'win32',
      stdio: ['ignore', 'pipe', 'ignore'],
      env,
    }));
    let printed = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => (printed += text));
    try {
      const [code, signal] = (await events.once(child, 'close')) as [number | null, string];
      const json = readText(report);
      const tests = json ? testsInJson(json) : testsInTap(printed);
      return { status: code ?? signal, ...tests, ran: codeThatRan(coverage, watched) };
    } finally {
      this.#running = undefined;
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }

  stop(signal: NodeJS.Signals): void {
    const pid = this.#running?.pid;
    // The shell's own children are in its group.
    if (pid !== undefined) process.kill(process.platform === 'win32' ? pid : -pid, signal);
  }
}

type Tests = Pick<Results, 'passed' | 'failed'>;

function testsInJson(text: string): Tests {
  type Entry = {
    name: string;
    status: string;
    assertionResults: { fullName: string; status: string }[];
  };
  const tests: Tests = { passed: [], failed: [] };
  for (const file of (JSON.parse(text) as { testResults: Entry[] }).testResults) {
    const place = path.relative('.', file.name);
    // A hook can fail after all the tests have passed.
    if (file.status === 'failed') tests.failed.push(place);
    for (const { fullName, status } of file.assertionResults)
      if (status === 'passed' || status === 'failed') tests[status].push(`${place}: ${fullName}`);
  }
  return tests;
}

function testsInTap(text: string): Tests {
  const tests: Tests = { passed: [], failed: [] };
  for (const [, not, name = ''] of text.matchAll(/^ *(not )?ok \d+ (?:- )?(.*)$/gm)) {
    // node:test counts a file with no tests as a test that has passed.
    if (not) tests.failed.push(name);
    else if (!/# (?:SKIP|TODO)/i.test(name) && !fs.existsSync(name)) tests.passed.push(name);
  }
  return tests;
}

interface Script {
  readonly url: string;
  readonly functions: { functionName: string; ranges: { count: number }[] }[];
}

function codeThatRan(folder: string, watched: readonly string[]): Set<string> {
  const ran = new Set<string>();
  for (const name of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
    const text = readText(path.join(folder, name));
    // A process that was killed can leave half a file.
    const { result = [] } = (text.trimEnd().endsWith('}') ? JSON.parse(text) : {}) as {
      result?: Script[];
    };
    for (const { url, functions } of result) {
      const file = fileOf(url.replace(/\?.*/, ''));
      if (!watched.includes(file)) continue;
      ran.add(file);
      // The compilers and classy add functions of their own, whose names are not in the file.
      const written = new Set(readText(file).match(/[\w$]+/g));
      for (const { functionName, ranges } of functions) {
        const own = functionName.split(/[. ]/).at(-1) as string;
        if (ranges[0]?.count && written.has(own) && own !== 'get') ran.add(`${file}#${own}`);
      }
    }
  }
  return ran;
}
