// Node's report of an uncaught error quotes the line that ran, and takes it from V8 where no hook can reach.
// But Node adds no quote to an error that has left a `vm` script, whose stack then has one. So such a stack is made.
import util = require('node:util');
import vm = require('node:vm');
import { withoutInsertions } from '../../common/marks.js';
import { writtenPlaceOf } from './written-place.js';

/** The first frame of a stack: its file or URL, its line and its column. */
const TOP_FRAME = /^ +at (?:.*? \()?(.+):(\d+):(\d+)\)?$/m;
/** Node has put one in already, as for an import of a name that is not exported. */
const OWN_QUOTE = /^(.*:\d+\n)(.*\/\*<\$.*)\n([ \t]*)(?=\^)/;

function unmarked(_: string, place: string, line: string, lead: string): string {
  const strip = (text: string): string => withoutInsertions(text, true);
  return `${place}${strip(line)}\n${strip(line.slice(0, lead.length)).replace(/[^\t]/g, ' ')}`;
}

export function quoteAsWritten(error: unknown, isFromPromise: boolean): void {
  if (!util.types.isNativeError(error)) return;
  const { stack = '', message } = error;
  if (OWN_QUOTE.test(stack))
    return void Reflect.set(error, 'stack', stack.replace(OWN_QUOTE, unmarked));
  // With source maps, Node finds the written line by itself.
  if (process.sourceMapsEnabled) return;
  const frames = stack.slice(stack.indexOf(message) + message.length);
  const [, name = '', line, column] = TOP_FRAME.exec(frames) ?? [];
  const place = line && writtenPlaceOf(name, Number(line), Number(column));
  if (!place) return;

  const [text = ''] = place.source.slice(place.lineStart).split(/[\r\n\u2028\u2029]/, 1);
  const before = text.slice(0, place.offset - place.lineStart);
  // For a rejection, Node points at the `new`.
  const lead = isFromPromise ? before : before.replace(/\bthrow\s*$/, '');
  try {
    vm.runInNewContext('throw error', { error });
  } catch {
    Reflect.set(
      error,
      'stack',
      `${name}:${line}\n${text}\n${lead.replace(/[^\t]/g, ' ')}^\n\n${stack}`,
    );
  }
}
