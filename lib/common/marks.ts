// Each insertion lies between two comments, so that a function's text alone tells what was inserted.
/** After a slash, a mark would start a line comment. It then has a space on both sides of its `/*<$`. */
export function marked(text: string, previous: string | undefined): string {
  return `${previous === '/' ? ` /*${'<'}$ */` : `/*${'<'}$*/`}${text}/*${'>'}$*/`;
}

/** Goes in front of the name of an import. It is part of that name, and so can have no marks. */
export const RENAMED = '$classy_';

const MARK = /(?: (?=\/\*<\$ ))?\/\*([<>])\$ ?\*\//g;

export function withoutMarks(text: string): string {
  return text.includes('$*/') ? text.replace(MARK, '') : text;
}

/** The text of an arrow function can start or end inside an insertion. */
export function withoutInsertions(text: string, areMarksOurs = false): string {
  const parts = text.split(MARK);
  let kept = '';
  let removed = '';
  for (let at = 0; at < parts.length; at += 2) {
    if (parts[at - 1] === '<' || parts[at + 1] === '>') removed += parts[at];
    else kept += parts[at];
  }
  // With no slot between them, the marks are the user's own.
  return (areMarksOurs || /\$c[a-z\d]+_/.test(removed) ? kept : text).replaceAll(RENAMED, '');
}
