import type { Verdict } from './calls.js';
import { translateLoaderMocks } from './loader-mocks.js';
import { translateRunnerMocks } from './runner-mocks.js';
import { TestFile } from './test-file.js';

/** The text that a file is to have, and what became of each mocking call. Throws if it does not parse. */
export function translateFile(path: string, source: string): { text: string; verdicts: Verdict[] } {
  let text = source;
  const verdicts = [translateRunnerMocks, translateLoaderMocks].flatMap((translate) => {
    const file = new TestFile(path, text);
    const found = translate(file);
    text = file.result;
    return found;
  });
  try {
    if (text !== source) new TestFile(path, text);
    return { text, verdicts };
  } catch {
    const reason = 'its translation would not parse, which is a fault of classy migrate';
    return {
      text: source,
      verdicts: verdicts.map((verdict) => ({ ...verdict, reason: verdict.reason ?? reason })),
    };
  }
}
