const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { example } = require('../helpers/example.js');
const { repo } = require('../helpers/project.js');
const { nodeAt } = require('../helpers/toolchains.js');

const DOCTOR = `node ${path.join(repo, 'entries/cli.js')} doctor`;

/** Puts the advice's `"key": value` lines into package.json. */
const into = (key) => (app, lines) => {
  const known = JSON.parse(app.read('package.json'))[key];
  app.patchJson('package.json', { [key]: { ...known, ...JSON.parse(`{${lines[0]}}`) } });
};
const TS_NODE = { devDependencies: { 'ts-node': '*' } };

const PROJECTS = {
  'node --test': [
    'node-test',
    { scripts: { test: 'npm run unit', unit: 'TZ=UTC c8 node --test *.test.js' } },
    into('scripts'),
  ],
  'no script': ['node-test', { scripts: {} }, into('scripts')],
  'the flag after the files': [
    'node-test',
    { scripts: { test: 'node --test *.test.js --require classy/register' } },
    into('scripts'),
  ],
  mocha: [
    'mocha',
    { mocha: { spec: 'test/*.js' }, scripts: { test: 'mocha && echo done' } },
    into('scripts'),
  ],
  'mocha and ts-node': [
    'typescript',
    { ...TS_NODE, scripts: { test: 'mocha *.test.ts' } },
    into('scripts'),
  ],
  tsx: ['typescript', { scripts: { test: 'tsx --test shop.test.ts' } }, into('scripts')],
  'TypeScript with no compiler': [
    'typescript',
    { devDependencies: {}, scripts: { test: 'node shop.test.ts' } },
    into('scripts'),
  ],
  ava: ['ava', { ava: {} }, into('ava')],
  jest: ['jest', { jest: {} }, into('jest')],
  'ts-jest': [
    'ts-jest',
    { devDependencies: { 'ts-jest': '*' }, jest: { transform: { '\\.ts$': 'ts-jest' } } },
    into('jest'),
  ],
  vitest: ['vitest', {}, (app, lines) => app.write('vitest.config.mjs', lines.join('\n'))],
};

for (const [name, [base, manifest, follow]] of Object.entries(PROJECTS)) {
  test(`the doctor's lines mend a project with ${name}`, async (t) => {
    const app = example(t, base);
    app.patchJson('package.json', manifest);
    fs.rmSync(app.file('vitest.config.js'), { force: true });
    const before = fs.readdirSync(app.file('.')).sort();
    const printed = await app.run(DOCTOR, { code: 1 });
    t.regex(printed, /class NOT doubled, function NOT doubled|did not run/);
    t.deepEqual(fs.readdirSync(app.file('.')).sort(), before);
    follow(app, printed.split(/^In .*:$/m)[1].match(/^ {2}.*$/gm));
    t.regex(await app.run(DOCTOR), /class doubled, function doubled[^]*classy is set up/);
  });
}

test('the doctor approves a vm pool, and no run that fails', async (t) => {
  const app = example(t, 'vitest');
  app.patchJson('package.json', { scripts: { test: 'vitest run --pool vmThreads' } });
  t.regex(await app.run(DOCTOR), /classy is set up/);
  app.write(
    'late.js',
    `import { afterAll } from 'vitest';\nafterAll(() => { throw new Error('late'); });`,
  );
  app.write(
    'vitest.config.js',
    `import classy from 'classy/vite';\nexport default { plugins: [classy()], test: { setupFiles: './late.js' } };`,
  );
  t.regex(await app.run(DOCTOR, { code: 1 }), /but vitest failed[^]*Error: late/);
});

test("the doctor's probe works where a set-up file mocks fs", async (t) => {
  const app = example(t, 'node-test', { 'set-up.js': `jest.mock('fs');\njest.mock('node:fs');` });
  const jest = { transform: { '\\.js$': 'classy/jest' }, setupFilesAfterEnv: ['./set-up.js'] };
  app.write('package.json', JSON.stringify({ scripts: { test: 'jest' }, jest }));
  t.regex(await app.run(DOCTOR), /classy is set up/);
});

test('the doctor follows the globs, and names them when they leave nothing', async (t) => {
  const app = example(t, 'mocha');
  app.patchJson('package.json', { classy: { exclude: 'test' } });
  t.regex(await app.run(DOCTOR), /classy is set up/);
  app.patchJson('package.json', { classy: { include: 'nowhere' } });
  const printed = await app.run(DOCTOR, { code: 1 });
  t.regex(printed, /is excluded by the include or exclude globs/);
  t.notRegex(printed, /preload|--require classy/i);
  t.regex(await app.run(`${DOCTOR} none`, { code: 2 }), /no script "none"/);
});

test("the doctor keeps jest's transformer with its options, and follows testMatch", async (t) => {
  const app = example(t, 'jest', { 'checks/a.check.ts': `test('has types', (): void => {});` });
  const babel = ['babel-jest', { presets: ['@babel/preset-env', '@babel/preset-typescript'] }];
  app.patchJson('package.json', {
    jest: { testMatch: ['**/*.check.ts'], transform: { '\\.[jt]s$': babel } },
  });
  const printed = await app.run(DOCTOR, { code: 1 });
  into('jest')(app, printed.split(/^In .*:$/m)[1].match(/^ {2}.*$/gm));
  t.deepEqual(JSON.parse(app.read('package.json')).jest.transform, {
    '\\.[jt]s$': ['classy/jest', { transformer: babel }],
  });
  t.regex(await app.run(DOCTOR), /classy is set up/);
  t.regex(await app.run('jest'), /1 passed, 1 total/);
});

test('the doctor tries each command that runs tests, with what the script has exported', async (t) => {
  const app = example(t, 'node-test');
  const hooked = `export NODE_OPTIONS='-r classy/register' && npm run unit`;
  const scripts = { test: `node build.js && node --test && node -r classy/register --test` };
  app.patchJson('package.json', { scripts: { ...scripts, hooked, unit: 'node --test' } });
  const printed = await app.run(DOCTOR, { code: 1 });
  t.regex(printed, /"node build.js && node --require classy\/register --test && node -r /);
  t.regex(await app.run(`${DOCTOR} hooked`), /classy is set up/);
  app.write('test/a.test.js', '');
  app.patchJson('package.json', { classy: { include: ['scr/**', 'test/**'] } });
  t.regex(await app.run(`${DOCTOR} hooked`, { code: 1 }), /is excluded by the include or exclude/);
});

test("the doctor tries each of jest's projects on the source that is near it", async (t) => {
  const names = ['api/test/a.test.js', 'api/src/a.js', 'web/test/a.test.js', 'web/src/a.jsx'];
  const app = example(t, 'jest', Object.fromEntries(names.map((name) => [name, ''])));
  const project = (name, pattern, more) => ({
    testMatch: [`**/${name}/test/*.js`],
    transform: { [pattern]: 'classy/jest' },
    injectGlobals: false,
    ...more,
  });
  const configure = (web) =>
    app.patchJson('package.json', {
      jest: { projects: [project('api', '\\.js$'), project('web', '\\.jsx?$', web)] },
    });
  configure({});
  t.regex(await app.run(DOCTOR), /\(\.jsx\) +class doubled[^]*classy is set up/);
  configure({ transformIgnorePatterns: ['/node_modules/', '/src/'] });
  t.regex(await app.run(DOCTOR, { code: 1 }), /transformIgnorePatterns.*code in \.\/web\/src/);
});

test("the doctor tries each of vitest's projects, in the script's mode or behind a file", async (t) => {
  const app = example(t, 'vitest', {
    'one/a.test.js': '',
    'two/a.test.js': '',
    'vitest.config.js': `import classy from 'classy/vite';
      const project = (name, plugins) => ({ plugins, test: { name, include: [name + '/*.test.js'] } });
      export default ({ mode }) => ({
        test: { projects: [project('one', [classy()]), project('two', mode === 'ci' ? [] : [classy()])] },
      });`,
  });
  app.patchJson('package.json', { scripts: { test: 'node run.mjs', ci: 'vitest run --mode ci' } });
  t.regex(await app.run(DOCTOR), /probe with: vitest[^]*classy is set up/);
  t.regex(await app.run(`${DOCTOR} ci`, { code: 1 }), /vitest bypasses.*a test in \.\/two/);
});

test("the doctor runs none of mocha's specs, and follows --file, node --run and a grep", async (t) => {
  const harmful = `it('empties the database', () => require('node:fs').writeFileSync('dropped', ''));`;
  const app = example(t, 'mocha', {
    'db.spec.cjs': `require('node:fs').writeFileSync('loaded', '');\n${harmful}`,
    'set-up.cjs': `require('classy/register');\n${harmful}`,
    '.mocharc.json': JSON.stringify({ spec: ['./db.spec.cjs'], grep: 'slow', invert: true }),
  });
  app.patchJson('package.json', {
    type: 'commonjs',
    scripts: { test: 'node --run unit', unit: 'MOCHA_OPTIONS="-g none" mocha --file ./set-up.cjs' },
  });
  t.regex(await app.run(DOCTOR), /classy is set up/);
  t.deepEqual(
    ['dropped', 'loaded'].filter((name) => fs.existsSync(app.file(name))),
    [],
  );

  const deep = `(function down(n) { if (n) down(n - 1); else throw new Error('no database'); })(40);`;
  app.write('set-up.cjs', `Error.stackTraceLimit = 50;\n${deep}`);
  t.regex(await app.run(DOCTOR, { code: 1 }), /did not run[^]*Error: no database/);
});

for (const [base, manifest, files] of [
  ['ava', { ava: { require: ['classy/register'], match: ['*fast*'] } }],
  [
    'vitest',
    {},
    {
      'vitest.config.js': `import classy from 'classy/vite';\nexport default { plugins: [classy()], test: { testNamePattern: 'fast' } };`,
    },
  ],
]) {
  test(`the doctor passes a project that chooses its tests by title, under ${base}`, async (t) => {
    const app = example(t, base, files);
    app.patchJson('package.json', manifest);
    t.regex(await app.run(DOCTOR), /classy is set up/);
  });
}

test("the doctor's lines for jest have no absolute path, and work", async (t) => {
  const app = example(t, 'node-test', {
    'package.json': JSON.stringify({ scripts: { test: 'jest only' } }),
    'only.test.js': `test('has the option', () => expect(FROM).toBe('the option'));`,
    'tools/name.txt': 'the option',
    'tools/compile.js': `exports.createTransformer = ({ names: [file] }) => ({
      process: (code) => ({ code: code.replace('FROM', JSON.stringify(require('node:fs').readFileSync(file, 'utf8'))) }),
    });`,
    'jest.config.js': `module.exports = {
      transform: { '\\\\.js$': [require.resolve('./tools/compile.js'), { names: [require.resolve('./tools/name.txt')], url: '/no/folder' }] },
    };`,
  });
  const printed = await app.run(DOCTOR, { code: 1 });
  const [, transform] = /"transform": (.*)/.exec(printed);
  const options = { names: ['<rootDir>/tools/name.txt'], url: '/no/folder' };
  t.deepEqual(JSON.parse(transform), {
    '\\.js$': ['classy/jest', { transformer: ['<rootDir>/tools/compile.js', options] }],
  });
  app.write('jest.config.js', `module.exports = { transform: ${transform} };`);
  t.regex(await app.run('jest only'), /1 passed, 1 total/);
  t.regex(await app.run(DOCTOR), /classy is set up/);
});

test("the doctor's lines keep jest's own type stripping", async (t) => {
  const app = example(t, 'node-test', {
    'package.json': JSON.stringify({ scripts: { test: 'jest typed' }, jest: { transform: {} } }),
    'mail.ts': `exports.Mailer = class Mailer { send(): string { return 'real'; } };`,
    'typed.test.ts': `
      const { Mailer } = require('./mail.ts');
      test('doubles', (): void => {
        require('classy').registerProxy(Mailer, { send: () => 'double' });
        expect(new Mailer().send()).toBe('double');
      });`,
  });
  const node = nodeAt('24');
  const printed = await app.run(DOCTOR, { code: 1, node });
  into('jest')(app, printed.split(/^In .*:$/m)[1].match(/^ {2}.*$/gm));
  t.notRegex(await app.run('jest typed', { node }), /Warning/);
  t.regex(await app.run(DOCTOR, { node }), /classy is set up/);
});
