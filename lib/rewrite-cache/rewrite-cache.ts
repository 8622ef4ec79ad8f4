import path = require('node:path');
import { modifiedAt } from '../common/files.js';
import { decode, encode, type Entry, entryName, keyFor } from './entry.js';
import { fs, isPrivate, readPrivate, writeAtomically } from './files.js';
import { prune } from './prune.js';

/** The place of one source in the cache. */
export interface EntryFile<Content = Entry> {
  read(): Content | undefined;
  write(content: Content): void;
}

const { version } = require('../../package.json') as { version: string };
export const BUILD = `${version} ${require('../build.json') as string}`;
// A run that writes is parsing anyway, so it can afford the longer sweep.
const PRUNE_ON_OPEN = 32;
const PRUNE_ON_WRITE = 1000;

/** Rewrites on disk, one entry per source. No fault of the folder is ever thrown. */
export class RewriteCache {
  readonly dir: string;
  readonly #complain: (message: string) => void;
  #readable = true;
  #writable = true;
  #hasWritten = false;

  constructor(dir: string, complain: (message: string) => void) {
    this.dir = dir;
    this.#complain = complain;
    try {
      if (!fs.existsSync(dir)) return;
      this.#checkFolder();
      prune(dir, PRUNE_ON_OPEN);
    } catch (error) {
      this.#readable = false;
      this.#stopWriting(error);
    }
  }

  /** Gives nothing for a source that is not on disk. Each `step` on a source has an entry of its own. */
  entryFileFor<Content = Entry>(
    step: string,
    file: string,
    source: string,
    options = '',
  ): EntryFile<Content> | undefined {
    const mtime = this.#readable ? modifiedAt(file) : undefined;
    if (mtime === undefined) return undefined;
    const key = keyFor(file, mtime, source, `${BUILD} ${options}`);
    const place = this.dir + path.sep + entryName(step + file);
    return {
      read: () => {
        const bytes = readPrivate(place);
        return bytes && (decode(key, bytes) as Content | undefined);
      },
      write: (content) => this.#write(place, encode(key, content)),
    };
  }

  #write(entryFile: string, text: string): void {
    if (!this.#writable) return;
    try {
      // Each time, since the folder can be deleted while the program runs.
      const isNew = fs.mkdirSync(this.dir, { recursive: true, mode: 0o755 }) !== undefined;
      if (isNew || !this.#hasWritten) this.#checkFolder();
      if (!isNew && !this.#hasWritten) prune(this.dir, PRUNE_ON_WRITE);
      this.#hasWritten = true;
      writeAtomically(entryFile, text);
    } catch (error) {
      this.#stopWriting(error);
    }
  }

  #checkFolder(): void {
    const stats = fs.statSync(this.dir);
    if (!stats.isDirectory()) throw new Error('it is not a folder');
    if (!isPrivate(stats)) throw new Error('another user owns it or can write to it');
  }

  #stopWriting(error: unknown): void {
    this.#writable = false;
    this.#complain(
      `The rewrite cache at ${this.dir} cannot be used (${(error as Error).message}), so files ` +
        'are rewritten on every run. Fix the folder, or choose another with CLASSY_CACHE_DIR.',
    );
  }
}
