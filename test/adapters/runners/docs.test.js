const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { example } = require('../../helpers/example.js');
const { repo } = require('../../helpers/project.js');

function blocksOf(page, language) {
  const text = fs.readFileSync(path.join(repo, page), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(
    ([, code]) => code,
  );
}

/** A snippet names its file in its first line, or else goes on with the one before. */
function filesOf(page) {
  const files = {};
  let name;
  for (const code of blocksOf(page, 'js')) {
    name = /^\/\/ ([\w.]+)\n/.exec(code)?.[1] ?? name;
    files[name] = (files[name] ?? '') + code;
  }
  return files;
}

test("the README's snippets run", async (t) => {
  const app = example(t, 'node-test', { ...filesOf('README.md'), 'package.json': '{}' });
  t.regex(
    await app.run('node --require classy/register --test reminders.test.js prices.test.js'),
    /pass 2\n. fail 0/,
  );
});

test("the guide's snippets run, with the guide's set-up", async (t) => {
  const files = filesOf('docs/guide.md');
  const app = example(t, 'node-test', {
    ...files,
    'package.json': blocksOf('docs/guide.md', 'json')[0],
  });
  const count = files['shop.test.js'].match(/^test\(/gm).length;
  t.regex(await app.run(`${app.script()} shop.test.js`), new RegExp(`pass ${count}\n. fail 0`));
});

test('each recipe runs, with no connection', async (t) => {
  const [head, ...recipes] = blocksOf('docs/recipes.md', 'js');
  const files = recipes.map((code, index) => [
    `recipe-${index}.js`,
    // The set-up looks for connections after each test.
    `${head}${code}\nimport { test } from 'node:test';\ntest('no connection', () => {});`,
  ]);
  const app = example(t, 'libraries', Object.fromEntries(files));
  const libraries = fs.readdirSync(app.file('src'));
  t.is(recipes.length, libraries.length);
  t.regex(
    await app.run(app.script().replace('*.test.js', 'recipe-*.js')),
    new RegExp(`pass ${recipes.length}\n. fail 0`),
  );
});
