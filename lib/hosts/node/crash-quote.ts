// Node's report of an uncaught error quotes the line that ran, and takes it from V8 where no hook can reach.
// But Node adds no quote to an error that has left a `vm` script, whose stack then has one. So such a stack is made.
import util = require('node:util');
import vm = require('node:vm');
import { withoutInsertions } from '../../common/marks.js';
import { makingAt } from '../../rewrite/call-at.js';
import { type WrittenPlace, writtenPlaceOf } from './written-place.js';

/** A frame of a stack: its file or URL, its line and its column. */
const FRAME = /^ +at (?:.*? \()?(.+):(\d+):(\d+)\)?$/gm;
/** For these, Node quotes the text that did not parse. */
const PARSER_FRAME = /^\s+at (?:JSON\.parse|new Function) \(<anonymous>\)/;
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
  if (error.name === 'SyntaxError' && PARSER_FRAME.test(frames)) return;
  const quoted = placeToQuote(frames, message, isFromPromise);
  if (!quoted?.place.hasInsertion) return;

  const { source, lineStart, offset } = quoted.place;
  const [text = ''] = source.slice(lineStart).split(/[\r\n\u2028\u2029]/, 1);
  const lead = source.slice(lineStart, offset).replace(/[^\t]/g, ' ');
  // Node adds the name of a subclass to a stack's first line, which is about to be the quote.
  const [heading = ''] = util.inspect(error, { customInspect: false }).split('\n', 1);
  const shown = stack.replace(/.*/, () => heading);
  try {
    vm.runInNewContext('throw error', { error });
  } catch {
    Reflect.set(error, 'stack', `${quoted.label}\n${text}\n${lead}^\n\n${shown}`);
  }
}

/**
 * Node quotes the `throw`, and a stack shows only where the error was made. So this finds the `throw` of
 * `throw new Error()` or `throw makeError()`. A rejection and an error of V8's own are quoted at the first frame.
 */
function placeToQuote(
  frames: string,
  message: string,
  isFromPromise: boolean,
): { label: string; place: WrittenPlace } | undefined {
  let first;
  for (const [index, [, name = '', line, column]] of [...frames.matchAll(FRAME)].entries()) {
    const place = writtenPlaceOf(name, Number(line), Number(column));
    const label = `${name}:${line}`;
    if (isFromPromise) return place && { label, place };
    if (!place) continue;
    const { isNew, throwAt = -1 } = makingAt(place.source, place.file, place.offset);
    if (throwAt >= place.lineStart) return { label, place: { ...place, offset: throwAt } };
    const isMadeByProgram = isNew && !message.endsWith('is not a constructor');
    if (index === 0 && !isMadeByProgram) first = { label, place };
  }
  return first;
}
