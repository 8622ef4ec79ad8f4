const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { example } = require('../../helpers/example.js');
const manual = require('../../helpers/manual.js');
const { inFormat, repo } = require('../../helpers/project.js');
const { GUIDE_PACKAGE, RUNNERS, SHARED_API } = require('../../helpers/runners.js');

const fragmentsFor = (runner) =>
  manual.fragments().filter(({ only }) => !only || only.runner === runner);

/** Each group is one project, and one run of a runner. */
const GROUPS = {
  // It is CommonJS, and its 'Mailer' would be ambiguous beside those of the other pages.
  'the README': () => ({
    type: 'commonjs',
    ...manual.projectOf('README.md', `const { test } = require('./runner.js');`),
  }),
  'the guide and the rules': (runner) => {
    const guide = manual.projectOf('docs/guide.md', `import { test } from './runner.js';`);
    const rest = manual.suiteOf(fragmentsFor(runner).filter(({ isLibrary }) => !isLibrary));
    return {
      files: { ...manual.sources(), ...guide.files, ...rest.files },
      count: guide.count + rest.count,
    };
  },
  'the recipes and other snippets for libraries': (runner) =>
    manual.suiteOf([
      ...manual.recipes(),
      ...fragmentsFor(runner).filter(({ isLibrary }) => isLibrary),
    ]),
};

for (const [group, build] of Object.entries(GROUPS)) {
  for (const [name, runner] of Object.entries(RUNNERS)) {
    // Where `require.resolve` takes no conditions, that pool cannot load some of the libraries.
    if (name.includes('vmThreads') && group.includes('libraries')) continue;
    test(`each double in ${group} answers under ${name}`, async (t) => {
      const { type = GUIDE_PACKAGE.type, files, count } = build(name);
      const named = Object.entries(files).map(([file, text]) => [
        runner.nameOf?.(file, type) ?? file,
        text,
      ]);
      const app = example(t, 'node-test', {
        ...Object.fromEntries(named),
        ...runner.files?.(),
        'runner.js': inFormat(type, runner.api + SHARED_API),
        'package.json': JSON.stringify({ ...GUIDE_PACKAGE, type, ...runner.config?.() }),
      });
      fs.rmSync(app.file('checkout.test.js'));
      const printed = await app.run(runner.command, { env: runner.env });
      t.is(Number(runner.passed.exec(printed)?.[1]), count, printed);
    });
  }
}

test("the guide's examples for mocha pass", async (t) => {
  const files = {
    ...manual.filesOf('docs/guide.md'),
    'package.json': JSON.stringify(GUIDE_PACKAGE),
  };
  const app = example(t, 'node-test', files);
  t.regex(await app.run('mocha --require classy/register *.test.mjs'), /3 passing/);
});

test('each library in examples/libraries has a recipe', (t) => {
  const libraries = fs.readdirSync(path.join(repo, 'examples/libraries/src'));
  t.is(manual.recipes().length, libraries.length);
});

test('the reference has an example for each export, and each example passes', async (t) => {
  const { files, count } = manual.reference();
  const page = fs.readFileSync(path.join(repo, 'docs/api.md'), 'utf8');
  const headings = [...page.matchAll(/^### `(\w+)`$/gm)].map(([, name]) => name);
  t.deepEqual(headings.sort(), require('../../fixtures/api.json').classy);
  t.is(count, headings.length);
  const app = example(t, 'node-test', { ...files, 'package.json': JSON.stringify(GUIDE_PACKAGE) });
  t.regex(
    await app.run(`${GUIDE_PACKAGE.scripts.test} api.test.js`),
    new RegExp(`pass ${count}\n. fail 0`),
  );
});

test("each export's doc comment has the sentence and the errors of its entry in the reference", (t) => {
  const read = (file) => fs.readFileSync(path.join(repo, file), 'utf8');
  const comments = read('dist/index.d.ts').matchAll(
    /\/\*\*([^]*?)\*\/\s*export declare const (\w+)/g,
  );
  const inTypes = [...comments].map(([, text, name]) => ({
    name,
    sentence: text.split('\n')[1].replace(/^ \* /, ''),
    errors: [...text.matchAll(/CLASSY_(\w+)/g)].map(([, code]) => code),
  }));
  const entries = read('docs/api.md').matchAll(/^### `(\w+)`\n\n.*\n\n(.*)([^]*?)(?=^##)/gm);
  const inManual = [...entries].map(([, name, sentence, rest]) => ({
    name,
    sentence,
    errors: /Errors: (.*)/.exec(rest)?.[1].match(/[A-Z_]+/g) ?? [],
  }));
  const byName = (a, b) => a.name.localeCompare(b.name);
  t.is(inManual.length, require('../../fixtures/api.json').classy.length);
  t.deepEqual(inTypes.sort(byName), inManual.sort(byName));
});
