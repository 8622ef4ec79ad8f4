// Compiles classy's bundles and dependencies once for each thread, from V8's cached code if there is any.
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');
import zlib = require('node:zlib');
import { withPrivateFile } from '../common/private-files.js';

export interface Compiled {
  /** Gives a function that takes what CommonJS gives a module, and three more. */
  readonly script: vm.Script;
  /** Changes with the source, of which V8 checks only the length. */
  readonly version: string;
  /** The file for its cached code: a checksum of the rest, a line of JSON, and V8's bytes. */
  readonly place: string;
  /** The kinds of work whose functions the cached code has. */
  readonly work: string[];
}

export interface CodeCacheHeader {
  readonly version: string;
  readonly work: string[];
}

export const compiled = new Map<string, Compiled>();

export function codeFolderIn(dir: string): string {
  return dir + path.sep + 'v8-code.classy';
}

/** The cache folder, as far as it can be told before the code that reads the config is compiled. */
export const dirAtStart = path.resolve(process.env.CLASSY_CACHE_DIR || dirOfProject());

function dirOfProject(): string {
  const usual = path.join('node_modules', '.cache', 'classy');
  try {
    for (let root = path.resolve(); ; root = path.dirname(root)) {
      const manifest = path.join(root, 'package.json');
      if (fs.existsSync(manifest)) {
        const text = fs.readFileSync(manifest, 'utf8').trim();
        const { classy } = JSON.parse(text) as { classy?: { cacheDir?: string } };
        return path.resolve(root, classy?.cacheDir ?? usual);
      }
      if (root === path.dirname(root)) return usual;
    }
  } catch {
    // Reading the config tells of what is wrong.
    return usual;
  }
}

export function scriptFor(file: string): vm.Script {
  const known = compiled.get(file);
  if (known) return known.script;
  const { ino, mtimeMs, ctimeMs } = fs.statSync(file);
  const version = `${ino} ${mtimeMs} ${ctimeMs}`;
  const source = `(function(exports,require,module,__filename,__dirname,JSON,__place,__getBuiltinModule){${fs.readFileSync(file, 'utf8')}\n})`;
  const name = zlib.crc32(file + process.version + process.arch).toString(16);
  const place = `${codeFolderIn(dirAtStart)}${path.sep}${name}.code`;
  const found = process.env.NODE_DISABLE_COMPILE_CACHE === undefined && readCode(place, version);
  const script = new vm.Script(source, {
    filename: file,
    cachedData: found ? found.code : undefined,
  });
  const work = found && !script.cachedDataRejected ? found.work : [];
  compiled.set(file, { script, version, place, work });
  return script;
}

function readCode(place: string, version: string): { work: string[]; code: Buffer } | undefined {
  return withPrivateFile(place, (descriptor, { size }) => {
    const bytes = Buffer.allocUnsafeSlow(size);
    fs.readSync(descriptor, bytes, 0, size, 0);
    // Damaged code would crash V8.
    if (bytes.readUInt32LE(0) !== zlib.crc32(bytes.subarray(4))) return undefined;
    const end = bytes.indexOf(10, 4);
    const header = JSON.parse(bytes.toString('latin1', 4, end)) as CodeCacheHeader;
    return header.version === version
      ? { work: header.work, code: bytes.subarray(end + 1) }
      : undefined;
  });
}
