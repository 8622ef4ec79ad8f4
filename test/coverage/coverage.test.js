const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const ts = require('typescript');
const { FORMATS, HOOK, allInFormat, output, project, repo } = require('../helpers/project.js');

const C8 = path.join(repo, 'node_modules/c8/bin/c8.js');
const NYC = path.join(repo, 'node_modules/nyc/bin/nyc.js');

const SHOP = `
class Base {
  unused() {
    return 'never';
  }
}
class Allman
{
  field = Math.abs(1);
}
export class Cart extends Base {
  static empty = [].length ? 'never' : 'always';
  static other = 2;
  items = new Array(0);
  add = (item = Math.abs(1)) => this.items.push(item);
  drop = ({ id }) => id;
  constructor(owner = new Allman(), limit = Math.abs(2)) {
    super();
    this.owner = owner || limit;
    this.never = ({ id }) => id;
  }
  total(discount) {
    if (discount) {
      return 0;
    }
    return this.items.length > 5 ? 'many' : 'few';
  }
  get [Symbol.toStringTag]() { return 'never'; }
  *[Symbol.iterator]() { yield 1; }
  atExit() {
    return 'late';
  }
}
export const mixin = (Parent) => class extends Parent {};
export const neverMade = () => class { static x = 1; };`;

const USE = `
  import { Cart, mixin } from './shop.js';
  const cart = new (mixin(Cart))(undefined, 1);
  // With equal counts, Node 22 lists a class's two initialisers in no fixed order.
  new Cart(1, 1);
  cart.add(...cart);
  cart.total();
  cart.total();`;

const worker = (ending) => `
  import { Worker } from 'node:worker_threads';
  const worker = new Worker('./in-worker.js').on('message', () => worker.${ending}());`;

const files = {
  'shop.js': SHOP,
  'main.js': `${USE}\nprocess.on('exit', () => { cart.atExit(); process.exit(0); });`,
  'in-worker.js': `import { parentPort } from 'node:worker_threads';${USE}\nparentPort.postMessage(1); setInterval(() => {}, 1000);`,
  'terminated.js': worker('terminate'),
  'abandoned.js': worker('unref'),
  'shop.test.js': `import { test } from 'node:test';${USE}\ntest('runs', () => {});`,
};

/** The whole report for shop.js, with every location and count. */
async function report(t, app, tool, args) {
  output(t, await app.node([tool, '--reporter=json', process.execPath, ...args]));
  const all = JSON.parse(fs.readFileSync(app.file('coverage/coverage-final.json')));
  const shop = Object.values(all).find((entry) => /shop\.[jt]s$/.test(entry.path));
  for (const counts of [shop.s, shop.f]) {
    t.true(Object.values(counts).includes(0) && Object.values(counts).some(Boolean));
  }
  return shop;
}

async function sameReport(t, app, tool, args) {
  const plain = await report(t, app, tool, args);
  t.deepEqual(await report(t, app, tool, [...HOOK, ...args]), plain);
  t.true(app.cacheFiles().length > 0);
}

for (const type of FORMATS) {
  for (const args of [
    ['main.js'],
    ['--enable-source-maps', 'main.js'],
    ['terminated.js'],
    ['abandoned.js'],
  ]) {
    test(`c8 reports the same for ${args.join(' ')} (${type})`, (t) =>
      sameReport(t, project(t, allInFormat(type, files), { type }), C8, args));
  }

  test(`c8 reports the same for a file with a map of its own (${type})`, async (t) => {
    const { outputText, sourceMapText } = ts.transpileModule(SHOP, {
      fileName: 'shop.ts',
      compilerOptions: {
        target: 'es2022',
        module: type === 'module' ? 'es2022' : 'commonjs',
        sourceMap: true,
      },
    });
    const built = { 'shop.ts': SHOP, 'shop.js': outputText, 'shop.js.map': sourceMapText };
    const app = project(t, { ...allInFormat(type, files), ...built }, { type });
    await sameReport(t, app, C8, ['main.js']);
    await sameReport(t, app, C8, ['--enable-source-maps', 'main.js']);
  });

  test(`node --test reports the same coverage (${type})`, async (t) => {
    const app = project(t, allInFormat(type, files), { type });
    const lcov = async (hook) => {
      const args = [
        '--test',
        '--experimental-test-coverage',
        '--test-reporter=lcov',
        'shop.test.js',
      ];
      return /SF:shop\.js[^]*?end_of_record/.exec(output(t, await app.node([...hook, ...args])))[0];
    };
    const plain = await lcov([]);
    t.regex(plain, /FNDA:0,unused/);
    t.is(await lcov(HOOK), plain);
    t.true(app.cacheFiles().length > 0);
  });
}

for (const type of process.features.typescript ? FORMATS : []) {
  test(`node --test reports the same coverage of a type-stripped file (${type})`, async (t) => {
    const all = allInFormat(type, files);
    const app = project(
      t,
      {
        'é shop/shop.ts': all['shop.js'].replace('total(discount)', 'total(discount?: number)'),
        'shop.test.js': all['shop.test.js'].replace('./shop.js', './é shop/shop.ts'),
      },
      { type },
    );
    const lcov = async (hook) => {
      const flags = ['--no-warnings', '--test', '--experimental-test-coverage'];
      const ran = await app.node([...hook, ...flags, '--test-reporter=lcov', 'shop.test.js']);
      return /SF:.*shop\.ts[^]*?end_of_record/.exec(output(t, ran))[0];
    };
    t.is(await lcov(HOOK), await lcov([]));
    t.true(app.cacheFiles().length > 0);
  });
}

test('nyc reports the same', (t) =>
  sameReport(t, project(t, allInFormat('commonjs', files)), NYC, ['main.js']));

test('the body of a method that a double answered for is not covered', async (t) => {
  const main = `${USE}\nrequire('classy').registerProxy(Cart, { unused() {} }); cart.unused();`;
  const app = project(t, allInFormat('commonjs', { ...files, 'main.js': main }));
  const { s: lineCounts } = await report(t, app, C8, [...HOOK, 'main.js']);
  t.is(lineCounts[SHOP.split('\n').indexOf(`    return 'never';`)], 0);
});
