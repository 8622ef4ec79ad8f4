import fs = require('node:fs');
import path = require('node:path');
import zlib = require('node:zlib');
import { modifiedAt } from '../common/files.js';
import { isPrivate } from '../common/private-files.js';
import { pruneCode } from './code-cache.js';
import { digestOf, type Entry, hex } from './entry.js';
import { IndexFile, indexName } from './index-file.js';
import { prune } from './prune.js';

/** The place of one source in the cache. */
export interface EntryFile<Content = Entry> {
  read(): Content | undefined;
  write(content: Content): void;
}

export const BUILD = require('../build.json') as string;
// A run that writes is parsing anyway, so it can afford the longer sweep.
const PRUNE_ON_OPEN = 4;
const PRUNE_ON_WRITE = 1000;

/** Rewrites on disk, one entry per source. No fault of the folder is ever thrown. */
export class RewriteCache {
  readonly dir: string;
  readonly #complain: (message: string) => void;
  readonly #indexes = new Map<string, IndexFile>();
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
    const index = this.#indexFor(file.slice(0, file.lastIndexOf(path.sep)));
    // The checksum catches an edit that keeps the mtime, and a change made by another hook.
    const key = `${source.length} ${hex(zlib.crc32(source))} ${BUILD} ${hex(zlib.crc32(options))}`;
    const store = (json: string, digest = digestOf(source)): void =>
      this.#write(() => index.set(file, step, [key, String(mtime), digest, json]));
    const find = (): string | undefined => {
      const [storedKey, storedTime, digest, json = ''] = index.get(file, step) ?? [];
      if (storedKey !== key) return undefined;
      if (Number(storedTime) === mtime) return json;
      // A checkout or a reinstall gives a file a new mtime and no new text.
      if (digest !== digestOf(source)) return undefined;
      store(json, digest);
      return json;
    };
    return {
      read() {
        const json = find() ?? (index.refresh() ? find() : undefined);
        return json === undefined ? undefined : (JSON.parse(json) as Content);
      },
      write: (content) => store(JSON.stringify(content)),
    };
  }

  #indexFor(folder: string): IndexFile {
    let index = this.#indexes.get(folder);
    if (!index) {
      const opened = new IndexFile(this.dir + path.sep + indexName(folder));
      if (opened.needsCompacting) this.#write(() => opened.compact());
      this.#indexes.set(folder, (index = opened));
    }
    return index;
  }

  #write(step: () => void): void {
    if (!this.#writable) return;
    try {
      // Each time, since the folder can be deleted while the program runs.
      const isNew = fs.mkdirSync(this.dir, { recursive: true, mode: 0o755 }) !== undefined;
      if (isNew || !this.#hasWritten) this.#checkFolder();
      if (!isNew && !this.#hasWritten) {
        prune(this.dir, PRUNE_ON_WRITE);
        pruneCode(this.dir);
      }
      this.#hasWritten = true;
      step();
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
