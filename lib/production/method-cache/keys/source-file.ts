const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const { createHash } = process.getBuiltinModule('node:crypto');

export function readText(file: string): string {
  try {
    return fs.readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

const DECLARATION =
  /\b(?:class|function)\s+([\p{IDC}$]+)|(?<![\p{IDC}$])([\p{IDC}$]+)\s*=\s*(?=class\b(?!\s+\2\b))/gu;
/** The start of a line with no indent that binds names, up to the first value or body. */
const TOP_LEVEL =
  /^(?:(?:export|default|abstract|const|let|var|class|function|@[\w$.]+(?:\(.*?\))?|(?:module\.)?exports[\w$.]* =) )+[\p{IDC}$, ]+/gmu;
// What esbuild, Bun, webpack, Rollup, Rolldown and Parcel leave in a bundle.
const BUNDLER_MARKS =
  /^\/\/ (?:\S+\.[cm]?[jt]sx?|<stdin>)$|^\/\/#region \S+\.[cm]?[jt]sx?$|__webpack_|\bclass \w+\$\d|\bclass \$[0-9a-f]{16}\$/gm;

const RENAMED = /\b(?:let|var|const) ([\p{IDC}$]+)\$[\da-z]+\b/gu;

export interface SourceFile {
  /** How many classes of each name it seems to declare. */
  readonly declarations: ReadonlyMap<string, number>;
  readonly topLevelNames: ReadonlySet<string>;
  readonly isBundle: boolean;
  readonly hasLongLines: boolean;
  readonly digest: string;
}

const files = new Map<string, SourceFile>();

/** Goes by the text, which may be TypeScript that no parser here could read. */
export function sourceFile(file: string): SourceFile {
  const known = files.get(file);
  if (known) return known;
  const text = readText(file);
  const declarations = new Map<string, number>();
  for (const [, declared, assigned] of text.matchAll(DECLARATION)) {
    const name = (declared ?? assigned) as string;
    declarations.set(name, (declarations.get(name) ?? 0) + 1);
  }
  // One such comment may be a file's own heading.
  const marks = text.match(BUNDLER_MARKS) ?? [];
  // Rollup numbers the variable of one of two classes with one name, and may leave no other trace.
  const hasRenamed = [...text.matchAll(RENAMED)].some(
    ([, name = '']) => (declarations.get(name) ?? 0) > 1,
  );
  const facts = {
    declarations,
    topLevelNames: new Set(text.match(TOP_LEVEL)?.flatMap((line) => line.split(/[, ]+/))),
    isBundle: hasRenamed || marks.length > 1 || marks.some((mark) => !mark.startsWith('//')),
    hasLongLines: text.length > 100 * text.split('\n').length,
    digest: createHash('sha256').update(text).digest('hex'),
  };
  files.set(file, facts);
  return facts;
}

const portablePaths = new Map<string, string>();

/** A file's package and its path in there, which are the same wherever that is installed. */
export function portablePath(file: string): string {
  let known = portablePaths.get(file);
  for (let dir = path.dirname(file); known === undefined; dir = path.dirname(dir)) {
    const manifest = readText(path.join(dir, 'package.json'));
    if (!manifest && dir !== path.dirname(dir)) continue;
    const name = /"name"\s*:\s*"([^"]*)"/.exec(manifest)?.[1] ?? '';
    known = `${name}/${path.relative(dir, file).replaceAll(path.sep, '/')}`;
    portablePaths.set(file, known);
  }
  return known;
}
