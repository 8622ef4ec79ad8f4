const test = require('ava');
const { invisible } = require('../helpers/compare.js');
const { output, project } = require('../helpers/project.js');

const ESM = { formats: ['module'], raw: true };
const counter = (body) => ({
  'node_modules/counter/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/counter/index.js': body,
});

invisible(
  'an import follows its module, however that assigns it',
  {
    ...counter(`
      export let a = 0, b = 0, c = 0, d = 0;
      export function bump() {
        a /* = */ ++;
        [b] = [1];
        for (c of [1]);
        eval('d = 1');
      }`),
    'main.js': `
      import { a, b, c, d, bump } from 'counter';
      const show = () => console.log(a, b, c, d);
      show();
      bump();
      show();`,
  },
  { ...ESM, expected: /^0 0 0 0\n1 1 1 1$/ },
);

invisible(
  'an arrow whose whole body is an import() gives its promise',
  {
    'main.js': `
      const load = name => import(name);
      const loadOs = ({ fresh }) => import('node:os');
      console.log(typeof (await load('node:os')).EOL, typeof (await loadOs({})).EOL);`,
  },
  { ...ESM, expected: /^string string$/ },
);

invisible(
  'a name that hides an import keeps its own value',
  {
    ...counter(`export const v = 'import';`),
    'main.js': `
      import { v } from 'counter';
      const seen = [((v) => v)('parameter'), ((a = v, b = () => v) => { var v = 'var'; return a + b() + v; })()];
      try { throw 'caught'; } catch (v) { seen.push(v); }
      for (const v of ['loop']) seen.push(v);
      { class v { static text = typeof v; } seen.push(v.text); }
      seen.push((function v() { return typeof v; })(), { v }.v, { v: 'key' }.v);
      v: for (;;) break v;
      switch (1) { case 1: let v = 'case'; seen.push(v); }
      console.log(seen.join());`,
  },
  { ...ESM, expected: /^parameter,importimportvar,caught,loop,function,function,import,key,case$/ },
);

invisible(
  'an import is called, built, tagged and exported as it was written',
  {
    ...counter(`
      export function self() { return this; }
      export class Box { size = 2; }
      export const tag = ([text]) => text, two = 2;`),
    'relay.js': `import { two } from 'counter';\nexport { two, two as default };`,
    'main.js': `
      import { self, Box, tag, two } from 'counter';
      import relayed from './relay.js';
      const before = [1]
      self()
      console.log(before, self(), self?.(), new Box().size, (new Box).size, tag\`text\`, 8/two, typeof two, relayed);`,
  },
  { ...ESM, expected: /^\[ 1 \] undefined undefined 2 2 text 4 number 2$/ },
);

invisible(
  "V8's errors name an import as it was written",
  {
    ...counter('export const count = 1, nothing = undefined;'),
    'early.js': `import { late } from './main.js';\ntry { late; } catch (error) { console.log(error.message); }`,
    'main.js': `
      import './early.js';
      import { count, nothing } from 'counter';
      export const late = 1;
      for (const use of [() => count(), () => new count(), () => count.go(), () => nothing.go])
        try { use(); } catch (error) { console.log(error.message); }`,
  },
  {
    ...ESM,
    expected:
      /^Cannot access 'late' before initialization\ncount is not a function\ncount is not a constructor\ncount\.go is not a function\n/,
  },
);

invisible(
  'an assignment to an import still throws',
  {
    ...counter('export let count = 1;'),
    'main.js': `import { count } from 'counter';\ntry { count++; } catch (error) { console.log(error.name, count); }`,
  },
  { ...ESM, expected: /^TypeError 1$/ },
);

test("a cached rewrite holds when another file's text changes", async (t) => {
  const app = project(
    t,
    {
      ...counter('export const count = 0;\nexport const bump = () => {};'),
      'main.js': `import { count, bump } from 'counter';\nbump();\nconsole.log(count);`,
    },
    { type: 'module' },
  );
  t.is(output(t, await app.hooked(['main.js'])), '0');
  app.write(
    'node_modules/counter/index.js',
    'export let count = 0;\nexport const bump = () => { count = 5; };',
  );
  t.is(output(t, await app.hooked(['main.js'])), '5');
});

const CJS = { formats: ['commonjs'], raw: true };

invisible(
  'a required value is read, hidden and blamed as it was written',
  {
    'values.js': 'module.exports = { count: 1, nothing: undefined, deep: { two: 2 } };',
    'main.js': `
      const values = require('./values.js'), { count, nothing, deep: { two }, extra = 3 } = require('./values.js');
      var first = require('./values.js').count;
      let changed = require('./values.js').count;
      changed++;
      values.count = 9;
      const early = () => late;
      const uses = [early, () => count(), () => values.go(), () => nothing.go, () => require('./values.js')()];
      for (const use of uses) try { use(); } catch (error) { console.log(error.message); }
      const late = require('./values.js');
      console.log(count, two, extra, first, changed, ((count) => count)('own'), String(uses.at(-1)));`,
  },
  {
    ...CJS,
    expected:
      /^Cannot access 'late'.*\ncount is not a function\nvalues\.go is not.*\n.*\nrequire\(\.\.\.\) is not a function\n1 2 3 1 2 own \(\) => require\('\.\/values\.js'\)\(\)$/,
  },
);

invisible(
  'a with statement still hides a required value',
  {
    'values.js': 'exports.count = 1;',
    'main.js': `const { count } = require('./values.js'), other = { count: 2 };\nwith (other) console.log(count, other.count);`,
  },
  { ...CJS, expected: /^2 2$/ },
);

test('the named exports of CommonJS can be found in its rewritten text', async (t) => {
  const barrels = {
    'literal.js': `const { a, make } = require('./a.js');\nconst own = 1;\nmodule.exports = { a, own, ...require('./b.js'), made: make() };`,
    'getter.js': `var _a = require('./a.js');\nObject.defineProperty(exports, 'a', { enumerable: true, get: function () { return _a.a; } });`,
    'star.js': `
      var _a = require('./a.js');
      Object.keys(_a).forEach(function (key) {
        if (key === 'default' || key === '__esModule') return;
        Object.defineProperty(exports, key, { enumerable: true, get: function () { return _a[key]; } });
      });`,
    'class.js': `class A {}\nmodule.exports = exports = A;\nvar b = require('./b.js');\nObject.defineProperty(exports, 'B', { enumerable: true, get: function () { return b.B; } });`,
    'branch.js': `if (process.env.A) module.exports = require('./a.js');\nelse module.exports = require('./b.js');`,
  };
  const { parse } = require('cjs-module-lexer');
  const app = project(t, barrels);
  for (const [name, source] of Object.entries(barrels)) {
    const main = `
      const { planRewrite } = require('./node_modules/classy/dist/rewrite/plan-rewrite.js');
      const { applyInsertions } = require('./node_modules/classy/dist/rewrite/plan.js');
      const { restatedExports } = require('./node_modules/classy/dist/rewrite/named-exports.js');
      const source = require('node:fs').readFileSync('${name}', 'utf8');
      const { insertions } = planRewrite(source, '${name}', 'commonjs', { isProject: true });
      console.log(applyInsertions(source, [...insertions, ...restatedExports(source, '')]));`;
    const rewritten = output(t, await app.node(['-e', main]));
    t.true(parse(source).exports.length + parse(source).reexports.length > 0);
    t.deepEqual(parse(rewritten), parse(source), name);
  }
});
