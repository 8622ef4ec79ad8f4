import util = require('node:util');
import { ClassyError } from '../common/errors.js';
import { clearCache, printStats } from './cache.js';
import { doctor } from './doctor/doctor.js';
import { list } from './list.js';
import type { MigrateOptions } from './migrate/migrate.js';
import { show } from './show.js';
import { warm } from './warm.js';

const HELP = `Usage: classy <command>

  doctor [script]        Whether doubles take when the tests are run by that script of
                         package.json ("test"), and if not, the lines to add.
  migrate [path ...]     Rewrite the tests' vi.mock, jest.mock, proxyquire and esmock
                         calls to classy. Prints a diff, and what has to stay.
    --write              Change the files.
    --verify <command>   Run the command on each file and on the whole suite, before
                         and after, and put back a file that changes a result.
    --json               The same as data.
  list [text] [--json]   The project's classes, functions and exported objects, with
                         the target string for each, and why any is not intercepted.
                         Text narrows the list.
  list <package>         The same for a dependency.
  show <file>            A file as classy rewrites it.
  cache warm [path ...]  Fill the rewrite cache for the project and its dependencies,
                         or for the given files and folders.
  cache stats [--json]   Where the cache is, and how large.
  cache clear            Delete classy's entries, and nothing else in the folder.

  -h, --help             This text.
  -v, --version          classy's version.

NODE_DEBUG=classy logs each file and each forwarded call of a running program.`;

type Flags = MigrateOptions;

interface Command {
  readonly least: number;
  readonly most: number;
  readonly flags?: readonly (keyof Flags)[];
  run(operands: string[], flags: Flags): void | Promise<void>;
}

const migrate: Command['run'] = (...args) =>
  (require('./migrate/migrate.js') as typeof import('./migrate/migrate.js')).migrate(...args);

const COMMANDS = new Map<string, Command>([
  ['doctor', { least: 0, most: 1, run: ([script]) => doctor(script) }],
  ['list', { least: 0, most: 1, flags: ['json'], run: ([text], { json }) => list(text, !!json) }],
  ['migrate', { least: 0, most: Infinity, flags: ['json', 'write', 'verify'], run: migrate }],
  ['show', { least: 1, most: 1, run: ([file]) => show(file as string) }],
  ['cache warm', { least: 0, most: Infinity, run: warm }],
  ['cache stats', { least: 0, most: 0, flags: ['json'], run: (_, { json }) => printStats(!!json) }],
  ['cache clear', { least: 0, most: 0, run: clearCache }],
]);

function misuse(problem: string): ClassyError {
  return new ClassyError('CLASSY_INVALID_ARGUMENT', `${problem}. See classy --help.`);
}

async function main(): Promise<void> {
  const options = {
    help: { type: 'boolean', short: 'h' },
    version: { type: 'boolean', short: 'v' },
    json: { type: 'boolean' },
    write: { type: 'boolean' },
    verify: { type: 'string' },
  } as const;
  const { values, positionals, tokens } = util.parseArgs({ options, strict: false, tokens: true });
  for (const token of tokens) {
    const isWrong =
      token.kind === 'option' &&
      (!Object.hasOwn(options, token.name) || (token.inlineValue && token.name !== 'verify'));
    if (isWrong) throw misuse(`Unknown option ${JSON.stringify(process.argv[2 + token.index])}`);
  }
  if (values.help) return console.log(HELP);
  if (values.version)
    return console.log((require('../../package.json') as { version: string }).version);

  const name = positionals.splice(0, positionals[0] === 'cache' ? 2 : 1).join(' ');
  const command = COMMANDS.get(name);
  if (!command) {
    const choices = `Use one of: ${[...COMMANDS.keys()].join(', ')}`;
    throw misuse(
      name ? `Unknown command ${JSON.stringify(name)}. ${choices}` : `No command given. ${choices}`,
    );
  }
  if (positionals.length < command.least) throw misuse(`${name} needs a file`);
  if (positionals.length > command.most) throw misuse(`Too many arguments for ${name}`);
  for (const flag of Object.keys(values))
    if (!command.flags?.includes(flag as keyof Flags)) throw misuse(`${name} has no --${flag}`);
  const { verify } = values;
  if (verify !== undefined && (typeof verify !== 'string' || !/^\s*[^\s-]/.test(verify)))
    throw misuse('--verify needs the command that runs a test file, as in --verify "vitest run"');
  await command.run(positionals, values as Flags);
}

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

main().catch((error: Error & { code?: string }) => {
  // An error with no code is a fault of classy's, and deserves its stack.
  if (!error.code) throw error;
  console.error(`classy: ${error.message.replace(/\s*\n\s*/g, ' ')}`);
  process.exitCode = error.code === 'CLASSY_INVALID_ARGUMENT' ? 2 : 1;
});
