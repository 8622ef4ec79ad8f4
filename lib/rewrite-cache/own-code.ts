// V8 compiles a function when it is first called. So classy's own code is saved after each kind of work
// that the saved copy has not seen, and after a few runs it has all that a project's tests need.
import zlib = require('node:zlib');
import { compiled, dirAtStart, type CodeCacheHeader } from '../runtime/scripts.js';
import { unstubbed } from '../runtime/unstubbed.js';

/** How many scripts there were when each kind of work was last done. */
const done = new Map<string, number>();

/** `work` names what has just been done, and `dir` is the cache folder now. */
export function saveOwnCode(work: string, dir: string): void {
  // No later start would look in any other.
  if (dir !== dirAtStart || done.get(work) === compiled.size) return;
  done.set(work, compiled.size);
  for (const each of compiled.values()) {
    if (each.work.includes(work)) continue;
    each.work.push(work);
    unstubbed(() => {
      const { hasCodeFolder, isCounting } =
        require('./code-cache.js') as typeof import('./code-cache.js');
      const { writeAtomically } = require('./files.js') as typeof import('./files.js');
      if (isCounting() || !hasCodeFolder(dir)) return;
      const header: CodeCacheHeader = { version: each.version, work: each.work };
      const text = Buffer.from(`\0\0\0\0${JSON.stringify(header)}\n`, 'latin1');
      const bytes = Buffer.concat([text, each.script.createCachedData()]);
      bytes.writeUInt32LE(zlib.crc32(bytes.subarray(4)));
      try {
        writeAtomically(each.place, bytes.toString('latin1'));
      } catch {
        // It only costs the next run some time.
      }
    });
  }
}
