const path = require('node:path');
const test = require('ava');
const { FORMATS, output, project } = require('../helpers/project.js');

// Another seed or more runs: CLASSY_SEED=7 CLASSY_RUNS=5000 npx ava test/properties
const { CLASSY_SEED = '20', CLASSY_RUNS = '150' } = process.env;

for (const type of FORMATS) {
  test(`generated programs match the unrewritten program and the model (${type})`, async (t) => {
    const app = project(t, {}, { type, config: { include: 'hooked-*', strict: false } });
    const result = await app.hooked([
      // A random double often has members that its class lacks.
      '--disable-warning=CLASSY_UNKNOWN_MEMBER',
      path.join(__dirname, 'check.js'),
      type,
      CLASSY_SEED,
      CLASSY_RUNS,
    ]);
    const outcomes = JSON.parse(output(t, result));
    // Guards against generators that never reach the interesting cases.
    for (const kind of ['real', 'double', 'CLASSY_MISSING_MEMBER', 'CLASSY_STALE_STAND_IN']) {
      t.true(outcomes[kind] > 10, `${kind}: ${outcomes[kind]}`);
    }
  });
}

for (const type of FORMATS) {
  test(`generated functions match the unrewritten program and the model (${type})`, async (t) => {
    const app = project(t, {}, { type, config: { include: 'hooked-*' } });
    const result = await app.hooked([
      path.join(__dirname, 'check-functions.js'),
      type,
      CLASSY_SEED,
      CLASSY_RUNS,
    ]);
    const outcomes = JSON.parse(output(t, result));
    for (const kind of ['real', 'double', 'original']) t.true(outcomes[kind] > 10, kind);
  });
}

for (const type of FORMATS) {
  test(`real code that a program has kept is answered or reported, and nothing else is (${type})`, async (t) => {
    const script = path.join(__dirname, 'check-kept.js');
    const result = await project(t, {}, { type }).hooked([script, type, CLASSY_SEED, CLASSY_RUNS]);
    for (const [kind, count] of Object.entries(JSON.parse(output(t, result))))
      t.true(count > 3, `${kind}: ${count}`);
  });
}
