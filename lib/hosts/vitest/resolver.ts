// Only Vite can resolve as Vite does, and it runs in another process or thread than the tests. A
// registration cannot wait for a promise, so the question and the answer are passed as files.
import fs = require('node:fs');
import os = require('node:os');
import path = require('node:path');
import { ClassyError } from '../../common/errors.js';
import { readText } from '../../common/files.js';
import { declaredAbsent } from './absent.js';

/** Has the folder for the files, and which of the servers is meant. */
export const CHANNEL = 'CLASSY_VITE_RESOLVER';

const PATIENCE_MS = 10_000;
// For a file system that reports no changes.
const POLL_MS = 200;

interface Question {
  readonly server: string;
  readonly specifier: string;
  readonly parent: string;
  readonly environment: string;
  /** Says that the module is doubled although it is not on disk. */
  readonly isAbsent?: boolean;
}

interface Container {
  resolveId(id: string, importer: string, options: object): Promise<{ id: string } | null>;
}

interface ModuleNode {
  readonly file: string | null;
  readonly importers: ReadonlySet<ModuleNode>;
}

export interface Environment {
  readonly pluginContainer: Container;
  readonly moduleGraph: {
    getModuleById(id: string): ModuleNode | undefined;
    invalidateModule(module: ModuleNode): void;
  };
}

export interface Server extends Environment {
  readonly config: { readonly test?: { readonly env?: Record<string, string> } };
  readonly environments?: Record<string, Environment>;
  readonly watcher: { prependListener(event: 'all', listener: () => void): unknown };
}

const servers = new Map<string, Server>();
let folder: string | undefined;
let count = 0;

export function openChannel(): string {
  if (!folder) {
    const dir = (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'classy-vite-')));
    process.once('exit', () => fs.rmSync(dir, { recursive: true, force: true }));
    setInterval(() => answerAll(dir), POLL_MS).unref();
    try {
      fs.watch(dir, { persistent: false }, () => answerAll(dir)).on('error', () => undefined);
    } catch {
      // The system is out of watches, and the timer will do.
    }
  }
  return path.join(folder, String(++count));
}

export function serve(server: Server): void {
  const channel = server.config.test?.env?.[CHANNEL];
  if (channel) servers.set(channel, server);
}

function answerAll(dir: string): void {
  for (const name of fs.existsSync(dir) ? fs.readdirSync(dir) : []) {
    if (path.extname(name) !== '.ask') continue;
    const file = path.join(dir, name);
    const question = JSON.parse(readText(file)) as Question;
    fs.rmSync(file);
    void resolveInServer(question).then((id) => publish(`${file}.answer`, id));
  }
}

async function resolveInServer(question: Question): Promise<string> {
  const { specifier, parent, environment } = question;
  if (question.isAbsent) declaredAbsent.add(specifier);
  const server = servers.get(question.server);
  const container = server?.environments?.[environment]?.pluginContainer ?? server?.pluginContainer;
  const resolving = container?.resolveId(specifier, parent, { ssr: environment !== 'client' });
  return (await resolving?.catch(() => null))?.id ?? '';
}

/** Renamed into place, so that no reader sees half of it. */
function publish(file: string, text: string): void {
  fs.writeFileSync(`${file}.part`, text);
  fs.renameSync(`${file}.part`, file);
}

/** Vite's id for a specifier, which is a path, or the name of a package that it leaves to Node. */
export function askVite(question: Question): string {
  const { server, specifier } = question;
  const { threadId } = process.getBuiltinModule('node:worker_threads');
  const file = `${server}-${process.pid}-${threadId}-${++count}.ask`;
  publish(file, JSON.stringify(question));
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (let waited = 0; !fs.existsSync(`${file}.answer`); waited++) {
    if (waited > PATIENCE_MS) {
      throw new ClassyError(
        'CLASSY_NOT_INTERCEPTED',
        `Vite did not say which file '${specifier}' is. Check that the tests can write to ${path.dirname(server)}, or pass the value in place of a string.`,
      );
    }
    Atomics.wait(cell, 0, 0, 1);
  }
  const id = readText(`${file}.answer`);
  fs.rmSync(`${file}.answer`);
  return id;
}
