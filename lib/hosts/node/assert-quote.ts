// A failed `assert.ok` with no message quotes its call. Older Node versions read the file at the column of the
// rewritten call, and newer ones quote the rewritten text. `assert` itself cannot be wrapped, so the message is
// mended as the error is built: its constructor sets `generatedMessage` after the message, and before the stack.
import assert = require('node:assert');
import vm = require('node:vm');
import { withoutInsertions } from '../../common/marks.js';

const HEADING = 'The expression evaluated to a falsy value:\n\n  ';
const KEY = 'generatedMessage';
let isProbing = false;

export function watchAssertions(): void {
  const { prototype } = assert.AssertionError;
  if (Object.hasOwn(prototype, KEY)) return;
  Object.defineProperty(prototype, KEY, { set, configurable: true });
}

function set(this: Error, value: unknown): void {
  Object.defineProperty(this, KEY, { value, writable: true, enumerable: true, configurable: true });
  const hasQuote = this.message.startsWith(HEADING);
  if (isProbing || !(hasQuote || value === true)) return;
  const { callSitesBelow } =
    require('../../common/call-sites.js') as typeof import('../../common/call-sites.js');
  const sites = callSitesBelow(set, 10);
  const at = sites.findIndex((site) => !site.getFileName()?.startsWith('node:'));
  if (!sites.slice(0, at).some((site) => site.getFunctionName() === 'innerOk')) return;
  const quote = sites[at] && quoteFor(sites[at]);
  this.message = quote ? `${HEADING}${quote}\n` : withoutInsertions(this.message);
}

function quoteFor(site: NodeJS.CallSite): string | undefined {
  const quotesOneLine = quotesRunningText();
  // Node has then followed the map by itself.
  if (quotesOneLine && process.sourceMapsEnabled) return undefined;
  const { writtenPlaceOf } = require('./written-place.js') as typeof import('./written-place.js');
  const { callAt } =
    require('../../rewrite/call-at.js') as typeof import('../../rewrite/call-at.js');
  const place = writtenPlaceOf(
    site.getFileName() ?? '',
    site.getLineNumber() ?? 0,
    site.getColumnNumber() ?? 0,
  );
  const call = place?.hasInsertion && callAt(place.source, place.file, place.offset);
  if (!place || !call) return undefined;
  // Node starts no earlier than the line of the method's name.
  const start = call.start < place.lineStart ? place.offset : call.start;
  const [first, ...rest] = place.source.slice(start, call.end).split(/\r?\n/);
  const indent = new RegExp(`^[ \\t]{0,${Math.max(0, start - place.lineStart)}}`);
  return [first, ...(quotesOneLine ? [] : rest.map((line) => line.replace(indent, '')))].join(
    '\n  ',
  );
}

/** Only such a version has a quote for a script that is not on disk. */
function quotesRunningText(): boolean {
  isProbing = true;
  try {
    (vm.runInThisContext('(ok) => ok(0)') as (ok: unknown) => void)(assert.ok);
    return false;
  } catch (error) {
    return (error as Error).message.startsWith(HEADING);
  } finally {
    isProbing = false;
  }
}
