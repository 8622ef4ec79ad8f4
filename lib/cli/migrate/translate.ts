import { translateLoaderMocks } from './loader-mocks.js';
import { translateRunnerMocks } from './runner-mocks.js';
import { TestFile, type Verdict } from './test-file.js';

/** Each translation, with a text that a file has to have for it to be worth a parse. */
const STEPS = [
  { clue: /\.\s*(?:mock|doMock|unstable_mockModule)\s*[(<]/, translate: translateRunnerMocks },
  { clue: /['"`](?:proxyquire|esmock)['"`]/, translate: translateLoaderMocks },
];

/** The text that a file is to have, and what became of each mocking call. Throws if it does not parse. */
export function translateFile(path: string, source: string): { text: string; verdicts: Verdict[] } {
  let text = source;
  const verdicts = STEPS.filter(({ clue }) => clue.test(source)).flatMap(({ translate }) => {
    const file = new TestFile(path, text);
    const found = translate(file);
    if (file.text.hasChanged()) text = tidied(file);
    return found;
  });
  return { text, verdicts };
}

/** The annotations of a mock are gone, and with them the last use of some types. The parse also shows that the new text is sound. */
function withoutUnusedImports(before: TestFile): TestFile {
  let after = new TestFile(before.path, before.text.toString());
  for (const name of Object.keys(before.program.scope.bindings)) {
    const binding = after.program.scope.getBinding(name);
    const isLeftOver = after.usesOf(name).length === 0 && before.usesOf(name).length > 0;
    if (!isLeftOver || !binding?.path.parentPath?.isImportDeclaration()) continue;
    after.dropUnused(binding, () => true);
    after = new TestFile(before.path, after.text.toString());
  }
  return after;
}

/** Moved lines leave blank ones behind. */
function tidied(file: TestFile): string {
  const { text, eol } = file;
  const result = withoutUnusedImports(file);
  const templates: { start?: number | null; end?: number | null }[] = [];
  result.program.traverse({ TemplateElement: ({ node }) => void templates.push(node) });
  const isInTemplate = (at: number): boolean =>
    templates.some(({ start, end }) => (start as number) <= at && at < (end as number));
  return result.source
    .replace(/(?:\r?\n){3,}/g, (blank, at: number) =>
      isInTemplate(at) || text.original.includes(blank) ? blank : eol + eol,
    )
    .replace(/(\r?\n)\s+$/, (all, last: string) => (text.original.endsWith(all) ? all : last));
}
