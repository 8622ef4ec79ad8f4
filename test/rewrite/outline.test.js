// A dependency is parsed without most of its function bodies. That must never change its plan.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { blankBodies } = require('../../dist/rewrite/blank-bodies.js');
const { tryPlan } = require('../../dist/rewrite/try-plan.js');
const { repo } = require('../helpers/project.js');

function assertSamePlan(t, source, file = '/app/node_modules/dep/index.js') {
  const whole = tryPlan(source, file, 'unknown', { parsesAll: true });
  t.deepEqual(tryPlan(source, file, 'unknown'), whole, file);
  return whole;
}

test('real packages get the same plans', (t) => {
  let shortened = 0;
  for (const folder of [
    'mysql/lib',
    'winston/lib',
    'ioredis/built',
    'rxjs/dist/cjs',
    'acorn/dist',
  ]) {
    const dir = path.join(repo, 'node_modules', folder);
    for (const name of fs
      .readdirSync(dir, { recursive: true })
      .filter((each) => /\.m?js$/.test(each))) {
      const source = fs.readFileSync(path.join(dir, name), 'utf8');
      assertSamePlan(t, source, path.join(dir, name));
      if (blankBodies(source) !== source) shortened++;
    }
  }
  t.true(shortened > 100);
});

test('braces in strings, comments, templates and regular expressions mislead nothing', (t) => {
  const bodies = [
    'return "}" + \'{\' + `}${{ a: `}` }.a}`; // }',
    'if (a) /}/.test(b); return a / b / /[/}]/.lastIndex; /* } */',
    'a++ / 2; return {} / 2 + "/}";',
    'return () => { return class Inner { m() {} }; };',
    'if (a) { this.#hidden = a + a + a + a; }',
  ];
  for (const body of bodies) {
    const { plan } = assertSamePlan(
      t,
      `class A { #hidden; constructor(a, b) { ${body}\n} m(a, b) { ${body}\n} set x(a) { ${body}\n} }`,
    );
    t.true(plan.classes.length > 0);
  }
});
