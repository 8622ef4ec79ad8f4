import zlib = require('node:zlib');
import type { Outcome, Syntax } from '../rewrite/plan.js';

/** What is known of one version of a source. */
export interface Entry extends Outcome {
  /** How it was parsed. A plan holds for any syntax, and a complaint does not. */
  readonly syntax?: Syntax;
  /** The `mappings` of the source map for the whole plan, once some run has needed them. */
  readonly mappings?: string;
}

/** With the checksum of its UTF-8, 64 bits. `node:crypto` is slow to load, and tests stub it. */
export function digestOf(text: string): string {
  return hex(zlib.crc32(Buffer.from(text, 'utf16le')));
}

export function hex(checksum: number): string {
  return checksum.toString(16).padStart(8, '0');
}
