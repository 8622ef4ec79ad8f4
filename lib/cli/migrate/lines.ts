// Adds, moves and removes whole lines, with their comments and their indentation.
import type * as t from '@babel/types';
import { endOf, startOf } from '../../rewrite/syntax.js';
import type { TestFile } from './test-file.js';

export function lineStart({ source }: TestFile, offset: number): number {
  return Math.max(source.lastIndexOf('\n', offset - 1) + 1, Number(source.startsWith('\uFEFF')));
}

/** Just after the line break, or the end of the file. */
function lineEnd({ source }: TestFile, offset: number): number {
  return source.indexOf('\n', offset) + 1 || source.length;
}

export function indentAt(file: TestFile, node: t.Node): string {
  const line = file.source.slice(lineStart(file, startOf(node)), startOf(node));
  return line.slice(0, line.length - line.trimStart().length);
}

/** One level of the file's indentation. */
export function indentUnit(file: TestFile): string {
  return file.nodes.map((node) => indentAt(file, node)).find(Boolean) ?? '  ';
}

export function commentsIn(file: TestFile, start: number, end: number): t.Comment[] {
  return file.comments.filter(
    (each) => start <= (each.start as number) && (each.end as number) <= end,
  );
}

export function commentText({ source }: TestFile, { start, end }: t.Comment): string {
  return source.slice(start, end);
}

/** The whole lines of a node, where it shares them with no other code. */
function ownLines(
  file: TestFile,
  start: number,
  end: number,
): [start: number, end: number] | undefined {
  const [first, last] = [lineStart(file, start), lineEnd(file, end)];
  const isBlank = (from: number, to: number): boolean => file.source.slice(from, to).trim() === '';
  return isBlank(first, start) && isBlank(end, last) ? [first, last] : undefined;
}

/** With its lines, unless a comment or other code stays on them. */
export function removeRange(file: TestFile, start: number, end: number): void {
  const lines = ownLines(file, start, end);
  const rest = file.source.slice(end);
  if (lines) file.removeLines(...lines);
  else file.replaceRange(start, end + rest.length - rest.replace(/^[ \t]+/, '').length, '');
}

export function remove(file: TestFile, node: t.Node): void {
  removeRange(file, startOf(node), endOf(node));
}

/** Removes a member of a list, and its comma. */
export function removeItem(file: TestFile, item: t.Node, list: readonly t.Node[]): void {
  const [previous, rest] = [list[list.indexOf(item) - 1], file.source.slice(endOf(item))];
  const comma = rest.trimStart().startsWith(',') ? rest.indexOf(',') + 1 : 0;
  const isBare = (from: t.Node): boolean =>
    commentsIn(file, endOf(from), startOf(item)).length === 0;
  if (!comma && previous && isBare(previous)) file.replaceRange(endOf(previous), endOf(item), '');
  else removeRange(file, startOf(item), endOf(item) + comma);
}

/** Takes a statement out, with the comments right above it and after it, and gives that text. */
export function cut(file: TestFile, statement: t.Node, text: string): string {
  let start = startOf(statement);
  // A file's first comment is its header, or a pragma of the runner's.
  for (const comment of commentsIn(file, 1, start).toReversed()) {
    const lines = ownLines(file, comment.start as number, comment.end as number);
    if (lines?.[1] !== lineStart(file, start) || statement === file.program.body[0]) break;
    start = comment.start as number;
  }
  const [after] = commentsIn(file, endOf(statement), lineEnd(file, endOf(statement)));
  const end =
    after && ownLines(file, start, after.end as number) ? (after.end as number) : endOf(statement);
  removeRange(file, start, end);
  const above = file.source
    .slice(start, startOf(statement))
    .replaceAll(`\n${indentAt(file, statement)}`, '\n');
  return above + text + file.source.slice(endOf(statement), end);
}

/** Moves all lines of `text` but the first. A template literal's lines are its value, so with one of those it stays. */
export function reindent(
  file: TestFile,
  text: string,
  node: t.Node,
  from: string,
  to: string,
): string {
  const spansLines = file
    .within(node)
    .some(({ type, loc }) => type === 'TemplateLiteral' && loc?.start.line !== loc?.end.line);
  if (spansLines) return text;
  return text
    .split('\n')
    .map((line, at) =>
      at > 0 && line.trim() && line.startsWith(from) ? to + line.slice(from.length) : line,
    )
    .join('\n');
}

/** An empty text gives a blank line. */
export function insertBefore(file: TestFile, statement: t.Node, texts: readonly string[]): void {
  const [indent, start] = [indentAt(file, statement), lineStart(file, startOf(statement))];
  if (start + indent.length < startOf(statement))
    return file.replaceRange(
      startOf(statement),
      startOf(statement),
      texts
        .filter(Boolean)
        .map((text) => (text.endsWith(';') ? `${text} ` : text + file.eol + indent))
        .join(''),
    );
  file.replaceRange(start, start, texts.map((text) => (text && indent + text) + file.eol).join(''));
}

export function insertAfter(file: TestFile, statement: t.Node, texts: readonly string[]): void {
  const [indent, last] = [indentAt(file, statement), lineEnd(file, endOf(statement))];
  const lines = texts.map((text) => text && indent + text).join(file.eol);
  const isShared = file.nodes.some(
    (node) => startOf(node) >= endOf(statement) && startOf(node) < last,
  );
  const isInComment = file.comments.some(({ start = 0, end = 0 }) => start < last && last < end);
  if (isShared || isInComment)
    file.replaceRange(endOf(statement), endOf(statement), file.eol + lines + file.eol);
  else
    file.replaceRange(
      last,
      last,
      file.source[last - 1] === '\n' ? lines + file.eol : file.eol + lines,
    );
}
