// The entries for the sources of one folder, a line each. Writers append, so that many processes need no
// lock. The last line for a source counts.
import fs = require('node:fs');
import zlib = require('node:zlib');
import { statOf } from '../common/files.js';
import { hex } from './entry.js';
import { append, readPrivate, remove, writeAtomically } from './files.js';

export const INDEX_NAME = /^[0-9a-f]{16}\.classy$/;
export const PARTIAL_NAME = /^[0-9a-f]{16}\.classy\.(\d+)-\w+\.tmp$/;

/** A line is a checksum of the rest, the source, the step, and fields that hold no tab. */
const HEAD = /^[0-9a-f]{8}\t("[^\t\n]*")\t([^\t\n]*)\t/;

/** Two folders may share a name, and then a file. */
export function indexName(folder: string): string {
  return `${hex(zlib.crc32(folder))}${hex(zlib.crc32(folder.slice(folder.length >> 1)))}.classy`;
}

/** The source of the first line. */
export function sourceInIndex(start: string): string | undefined {
  const quoted = HEAD.exec(start.trimStart())?.[1];
  return quoted && (JSON.parse(quoted) as string);
}

export class IndexFile {
  readonly #place: string;
  readonly #lines = new Map<string, string>();
  /** How far it has been read, and which file that was. */
  #read = { bytes: 0, inode: -1 };
  /** How much of it is replaced or damaged lines, and how much is not. */
  #waste = 0;
  #size = 0;
  #isDamaged = false;

  constructor(place: string) {
    this.#place = place;
    this.refresh();
  }

  get entries(): number {
    return this.#lines.size;
  }

  get needsCompacting(): boolean {
    return this.#isDamaged || this.#waste > this.#size;
  }

  /** Takes in what has been appended since the last read, and says whether there was any. */
  refresh(): boolean {
    const { bytes, inode } = this.#read;
    // Most misses find nothing new, and this is the quickest way to tell.
    const now = statOf(this.#place);
    if (!now || (now.ino === inode && now.size === bytes)) return false;
    const found = readPrivate(this.#place, (stats) => [
      stats.ino === inode ? bytes : 0,
      stats.size,
    ]);
    if (!found) return false;
    if (found.inode !== inode) this.#clear();
    // A line that has no end yet is still being written.
    const whole = found.text.slice(0, found.text.lastIndexOf('\n') + 1);
    this.#read = { bytes: this.#read.bytes + whole.length, inode: found.inode };
    for (const line of whole.split('\n')) if (line) this.#take(line);
    return whole !== '';
  }

  get(file: string, step: string): string[] | undefined {
    const id = idOf(file, step);
    const line = this.#lines.get(id);
    if (line === undefined) return undefined;
    if (isIntact(line)) return line.slice(id.length + 10).split('\t');
    this.#isDamaged = true;
    return undefined;
  }

  set(file: string, step: string, fields: readonly string[]): void {
    const rest = ascii([idOf(file, step), ...fields].join('\t'));
    // The first line break ends whatever a killed writer left.
    const text = `\n${hex(zlib.crc32(rest))}\t${rest}\n`;
    const at = append(this.#place, text);
    if (at?.inode === this.#read.inode && at.size === this.#read.bytes) {
      this.#read.bytes += text.length;
      this.#take(text.slice(1, -1));
    } else if (at) {
      this.refresh();
    } else {
      // It is another user's, or no plain file.
      this.#clear();
      writeAtomically(this.#place, text);
    }
    if (this.needsCompacting) this.compact();
  }

  /** Leaves the lines that count. What others append meanwhile is lost, which costs a miss. */
  compact(): void {
    const lines = [...this.#lines.values()].filter(
      (line) => isIntact(line) && fs.existsSync(sourceInIndex(line) as string),
    );
    if (lines.length > 0) writeAtomically(this.#place, `\n${lines.join('\n')}\n`);
    else remove(this.#place);
    this.#clear();
    lines.forEach((line) => this.#take(line));
  }

  #take(line: string): void {
    const head = HEAD.exec(line)?.[0];
    if (!head) return void (this.#isDamaged = true);
    const id = head.slice(9, -1);
    const replaced = this.#lines.get(id);
    if (replaced !== undefined && !isIntact(replaced)) this.#isDamaged = true;
    this.#waste += replaced?.length ?? 0;
    this.#size += line.length - (replaced?.length ?? 0);
    this.#lines.set(id, line);
  }

  #clear(): void {
    this.#lines.clear();
    this.#read = { bytes: 0, inode: -1 };
    this.#waste = this.#size = 0;
    this.#isDamaged = false;
  }
}

function idOf(file: string, step: string): string {
  return `${ascii(JSON.stringify(file))}\t${step}`;
}

function isIntact(line: string): boolean {
  return zlib.crc32(line.slice(9)) === parseInt(line.slice(0, 8), 16);
}

/** For JSON. One byte to a character keeps offsets simple and the text small in memory. */
function ascii(json: string): string {
  return json.replace(
    /[^\0-\x7f]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
