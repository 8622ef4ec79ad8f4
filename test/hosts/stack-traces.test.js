const test = require('ava');
const ts = require('typescript');
const { FORMATS, output, project } = require('../helpers/project.js');

const SOURCE = `
const fail = () => { throw new Error('here'); };
const trace = (run) => { try { run(); } catch (error) { console.log(error.stack); } };
class Base { constructor(a = fail()) {} static one() { return fail(); } get two() { return fail(); } }
class Middle extends Base {}
class Leaf extends (
  Middle
) {
  three() {
    return fail();
  }
}
class Fields { first = 1; second = fail(); }
class Allman
{
  field = fail();
}
class Arrows { plain = (a) => fail(); pattern = ({ a }) => fail(); ['com' + 'puted']() { fail(); } }
trace(() => new Leaf()); trace(() => Base.one()); trace(() => new Leaf(1).two); trace(() => new Leaf(1).three());
trace(() => new Fields()); trace(() => new Allman());
trace(() => new Arrows().plain()); trace(() => new Arrows().pattern({})); trace(() => new Arrows().computed());
trace(() => class { static ok = 1; static bad = fail(); });
trace(() => {
  String(
    1);
  class Only { static { fail(); } }
});
trace(() => class extends fail() {});
`;

async function frames(t, run, position) {
  const found = output(t, await run).match(new RegExp(`main\\.[jt]s${position}`, 'g'));
  t.true(found.length > 50);
  return found;
}

function compiled(options) {
  const { outputText, sourceMapText } = ts.transpileModule(SOURCE, {
    fileName: 'main.ts',
    compilerOptions: { target: 'es2022', ...options },
  });
  return { 'main.js': outputText, 'main.js.map': sourceMapText ?? '' };
}

for (const type of FORMATS) {
  test(`stack traces have the same lines (${type})`, async (t) => {
    const app = project(t, { 'main.js': SOURCE }, { type });
    t.deepEqual(
      await frames(t, app.hooked(['main.js']), ':\\d+'),
      await frames(t, app.node(['main.js']), ':\\d+'),
    );
  });

  for (const [title, files] of Object.entries({
    'no map': { 'main.js': SOURCE },
    'CRLF and a BOM': { 'main.js': `\uFEFF${SOURCE.replaceAll('\n', '\r\n')}` },
    'a map beside it': compiled({ sourceMap: true }),
    'an inline map': compiled({ inlineSourceMap: true, sourceRoot: 'src/' }),
  })) {
    test(`source maps give the same columns for a file with ${title} (${type})`, async (t) => {
      const app = project(t, files, { type });
      const args = ['--enable-source-maps', 'main.js'];
      const plain = await frames(t, app.node(args), ':\\d+:\\d+');
      for (const cache of ['cold', 'warm']) {
        t.deepEqual(await frames(t, app.hooked(args), ':\\d+:\\d+'), plain, cache);
      }
    });
  }
}
