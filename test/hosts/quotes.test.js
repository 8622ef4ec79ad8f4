// What Node quotes of a program's code is what its author wrote.
const test = require('ava');
const { FORMATS, allInFormat, output, project } = require('../helpers/project.js');

const RULES = `export const isAdult = (age) => age >= 18;\nexport const config = {};`;
const HEAD = `import assert from 'node:assert';\nimport { config, isAdult } from './rules.js';\n`;

const CRASHES = {
  'a TypeError': 'const start = () => config.server.listen();\nstart();',
  'a throw':
    'function start() {\n\tif (!isAdult(1)) throw new RangeError(typeof config);\n}\nstart();',
  'a subclass':
    'class NotFound extends Error {}\nif (!isAdult(1)) throw new NotFound(typeof config);',
  "a helper's error":
    'function failure(text) {\n  return new Error(text);\n}\nif (!isAdult(1)) throw failure(typeof config);',
  'an error that is thrown later': 'const error = new Error(typeof config);\nthrow error;\n0;',
  'a new of no class': 'const start = () => new config();\nstart();',
  'bad JSON': "JSON.parse(isAdult(1) || '{ oops }');",
  'a rejection':
    'const start = async () => { await isAdult; throw new Error(typeof config); };\nstart();',
};

for (const type of FORMATS) {
  test(`a failed assertion quotes its call as written (${type})`, async (t) => {
    const main = `${HEAD}
      for (const check of [
        () => { assert.ok(isAdult(17)); },
        () => { assert(isAdult(18) && config.port); },
        () => { assert.strict.ok(1 > 2); },
        () => { assert.ok(isAdult(17), 'its own message'); },
        () => { assert.equal(isAdult(17), true); },
        () => {
          assert
            .ok(isAdult(15));
        },
        () => {
          assert.ok(
            isAdult(16),
          );
        },
      ]) {
        try { check(); } catch (error) { console.log(error.message, error.generatedMessage, error.stack.includes(error.message)); }
      }`;
    const app = project(t, allInFormat(type, { 'rules.js': RULES, 'main.js': main }), { type });
    const plain = output(t, await app.node(['main.js']));
    t.regex(plain, /isAdult\(17\)/);
    t.is(output(t, await app.hooked(['main.js'])), plain);
  });

  for (const [title, code] of Object.entries(CRASHES)) {
    test(`the report of ${title} quotes the line as written (${type})`, async (t) => {
      const files = allInFormat(type, { 'rules.js': RULES, 'main.js': HEAD + code });
      const app = project(t, files, { type });
      const headOf = ({ code, stderr }) => [code, ...stderr.split('\n').slice(0, 5)];
      t.deepEqual(headOf(await app.hooked(['main.js'])), headOf(await app.node(['main.js'])));
    });
  }
}

test('the report of an import that is not exported quotes the line as written', async (t) => {
  const files = { 'rules.js': RULES, 'main.js': `import { config, lacking } from './rules.js';` };
  const app = project(t, files, { type: 'module' });
  const headOf = ({ stderr }) => stderr.split('\n').slice(0, 4);
  t.deepEqual(headOf(await app.hooked(['main.js'])), headOf(await app.node(['main.js'])));
});
