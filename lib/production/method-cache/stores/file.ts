import { aPath, check, checkOptions } from '../../../common/checks.js';
import { aCount } from '../option-checks.js';
import { settings } from '../settings.js';
import type { Store, StoreOptions } from '../types.js';

const { createHash, randomBytes } = process.getBuiltinModule('node:crypto');
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

const OWN_FILE = /^[0-9a-f]{40}\.entry$/;
const OWN_PARTIAL = /^[0-9a-f]{40}\.entry\.[0-9a-f]{12}\.tmp$/;
const ABANDONED_AFTER_MS = 3_600_000;
const SWEPT_PER_WRITE = 2;

/** A file is a line with its expiry, of fixed width so that it can change in place, and the text. */
const WIDTH = 16;
const headFor = (ttl: number | undefined): string =>
  String(ttl === undefined ? 0 : Math.ceil(settings.clock() + ttl)).padStart(WIDTH, '0');
const textIn = (content: string): string | undefined =>
  (/^\d{16}\r?\n/.test(content) && content.slice(WIDTH).trim()) || undefined;

/** A file for each key, in a folder that processes can share. It is synchronous. */
export function fileStore(folder: string, options?: StoreOptions): Store {
  check('fileStore: the folder', folder, aPath);
  checkOptions('fileStore', options, { maxValueBytes: aCount });
  const dir = path.resolve(folder);
  const fileOf = (key: string): string =>
    path.join(dir, `${createHash('sha256').update(key).digest('hex').slice(0, 40)}.entry`);
  const sweep = sweeperOf(dir);

  function read(key: string): string | undefined {
    return unless('ENOENT', () => textIn(fs.readFileSync(fileOf(key), 'utf8')));
  }

  /** Readers see the old file or the new one, never a part. */
  function write(
    key: string,
    text: string,
    ttl: number | undefined,
    place: typeof fs.renameSync,
  ): void {
    const partial = `${fileOf(key)}.${randomBytes(6).toString('hex')}.tmp`;
    fs.mkdirSync(dir, { recursive: true });
    sweep();
    try {
      fs.writeFileSync(partial, `${headFor(ttl)}\n${text}\n`, { flag: 'wx', mode: 0o600 });
      place(partial, fileOf(key));
    } finally {
      fs.rmSync(partial, { force: true });
    }
  }

  /** Through one descriptor, so that it cannot bring back a file that was deleted meanwhile. */
  function renew(key: string, ttl: number | undefined): string | undefined {
    return withFile(fileOf(key), 'r+', (descriptor) => {
      const content = fs.readFileSync(descriptor, 'utf8');
      const text = textIn(content);
      if (text === undefined) fs.rmSync(fileOf(key), { force: true });
      else if (!content.startsWith(headFor(ttl))) fs.writeSync(descriptor, headFor(ttl), 0);
      return text;
    });
  }

  return {
    name: 'file',
    isSynchronous: true,
    maxValueBytes: options?.maxValueBytes,
    get: (keys) => keys.map(read),
    set: (key, text, ttl) => write(key, text, ttl, fs.renameSync),
    claim(key, text, ttl) {
      const held = renew(key, ttl);
      if (held !== undefined) return held;
      // Unlike a rename, a link fails where another process came first.
      unless('EEXIST', () => write(key, text, ttl, fs.linkSync));
      return read(key);
    },
    delete: (keys) => keys.forEach((key) => unless('ENOENT', () => fs.unlinkSync(fileOf(key)))),
  };
}

/** Each write looks at a few files, and removes those that have expired. */
function sweeperOf(dir: string): () => void {
  let unseen: string[] = [];
  const isDone = (name: string, file: string): boolean | undefined => {
    if (OWN_PARTIAL.test(name)) return fs.statSync(file).mtimeMs < Date.now() - ABANDONED_AFTER_MS;
    return withFile(file, 'r', (descriptor) => {
      const head = Buffer.alloc(WIDTH);
      const expires = Number(head.toString('latin1', 0, fs.readSync(descriptor, head)));
      return expires > 0 && expires < settings.clock();
    });
  };
  return () => {
    try {
      if (unseen.length === 0) {
        const names = fs
          .readdirSync(dir)
          .filter((name) => OWN_FILE.test(name) || OWN_PARTIAL.test(name));
        // From a varying start, so that short-lived processes do not all look at the same few.
        const start = randomBytes(4).readUInt32LE() % (names.length || 1);
        unseen = [...names.slice(start), ...names.slice(0, start)];
      }
      for (const name of unseen.splice(-SWEPT_PER_WRITE)) {
        const file = path.join(dir, name);
        if (isDone(name, file)) fs.unlinkSync(file);
      }
    } catch {
      // Another process got there first, or the write that follows will report the fault.
    }
  };
}

function withFile<Result>(
  file: string,
  flags: string,
  use: (descriptor: number) => Result,
): Result | undefined {
  const descriptor = unless('ENOENT', () => fs.openSync(file, flags));
  if (descriptor === undefined) return undefined;
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function unless<Result>(code: string, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === code) return undefined;
    throw error;
  }
}
