const test = require('ava');
const { example } = require('../../helpers/example.js');

const LOADERS = {
  tsx: '--import tsx',
  'ts-node': '--require ts-node/register',
  '@babel/register': '--require ./babel-register.cjs',
};

function useLegacyDecorators(app) {
  const { compilerOptions } = JSON.parse(app.read('tsconfig.json'));
  app.patchJson('tsconfig.json', {
    compilerOptions: { ...compilerOptions, experimentalDecorators: true, target: 'es2020' },
  });
}

function useModules(app) {
  app.patchJson('package.json', { type: 'module' });
  app.write('shop.test.ts', app.read('shop.test.ts').replace("'./shop'", "'./shop.js'"));
}

const bothOrders = (flag) => [
  `--require classy/register ${flag}`,
  `${flag} ${flag.split(' ')[0]} classy/register`,
];

for (const [name, flag] of Object.entries(LOADERS)) {
  test(`doubles work with ${name} loaded before or after classy`, async (t) => {
    const app = example(t, 'typescript');
    t.true(app.script(`test:${name.replace('@babel/', 'babel-')}`).includes(bothOrders(flag)[0]));
    for (const flags of bothOrders(flag))
      t.regex(await app.run(`node ${flags} shop.test.ts`), /pass 2/);
    if (name === '@babel/register') return;
    useLegacyDecorators(app);
    t.regex(await app.run(`node ${bothOrders(flag)[0]} shop.test.ts`), /pass 2/);
  });
}

for (const [name, flag] of Object.entries({
  tsx: '--import tsx',
  'ts-node': '--import ./ts-node.mjs --enable-source-maps',
})) {
  test(`doubles work in ES modules with ${name} loaded before or after classy`, async (t) => {
    const app = example(t, 'typescript', {
      'ts-node.mjs': `import { register } from 'node:module';\nregister('ts-node/esm', import.meta.url);`,
    });
    useModules(app);
    for (const flags of bothOrders(flag))
      t.regex(await app.run(`node ${flags} shop.test.ts`), /pass 2/);
  });
}

test('tsx keeps native fields and default exports within reach', async (t) => {
  const app = example(t, 'typescript', {
    'door.ts': `export default class { open = () => 'real'; }`,
    'main.ts': `
      import { registerProxy } from 'classy';
      import Door from './door.js';
      registerProxy('./door.ts#default', { open: () => 'double' }, { partial: true });
      console.log(new Door().open());`,
  });
  const run = async () =>
    t.regex(await app.run('node --require classy/register --import tsx main.ts'), /^double/);
  await run();
  useModules(app);
  await run();
});

test("ts-node still checks the user's types", async (t) => {
  const app = example(t, 'typescript');
  app.write('shop.ts', app.read('shop.ts').replace('return 0;', "return 'none';"));
  t.regex(await app.run(app.script('test:ts-node'), { code: 1 }), /shop\.ts\(17,5\): error TS2322/);
});

(process.features.typescript ? test : test.skip)(
  "doubles work under Node's type stripping",
  async (t) => {
    const app = example(t, 'type-stripping');
    t.regex(await app.run(app.script()), /pass 1/);
    const required = `require('classy').registerProxy('Queue', { size: () => 5 }); new (require('./queue.ts').Queue)().size()`;
    t.regex(await app.run(`node --require classy/register --print "${required}"`), /^5/);
  },
);

test('classy/babel compiles TypeScript and both kinds of decorator with no config', async (t) => {
  const app = example(t, 'typescript');
  const run = async () => t.regex(await app.run(app.script('test:classy-babel')), /pass 2/);
  await run();
  useModules(app);
  await run();
  // Babel's legacy decorators have no `accessor`.
  app.write(
    'shop.ts',
    app.read('shop.ts').replace("accessor currency = 'EUR';", "get currency() { return 'EUR'; }"),
  );
  useLegacyDecorators(app);
  await run();
});

test('classy/babel compiles JSX', async (t) => {
  const app = example(t, 'babel');
  t.regex(await app.run(app.script()), /pass 1/);
});

test('classy/babel works under mocha, which imports a CommonJS test file', async (t) => {
  const app = example(t, 'typescript', {
    'spec.ts': `
      import { registerProxy } from 'classy';
      import { Products } from './shop.js';
      it('doubles', async () => {
        registerProxy(Products, { count: () => 1 });
        if (new Products().count() !== 1 || (await import('./shop.js')).Products !== Products) throw new Error('wrong');
      });`,
  });
  t.regex(await app.run('mocha --require classy/babel spec.ts'), /1 passing/);
});

test("under tsx, a replacement reaches the importers that spell its module by an alias or a package's name", async (t) => {
  const app = example(t, 'node-test', {
    'tsconfig.json': JSON.stringify({ compilerOptions: { paths: { '@/*': ['./src/*'] } } }),
    'src/mail.ts': `export const send = (): string => 'real';`,
    'src/app.ts': `import { v4 } from 'uuid';\nimport { send } from '@/mail';\nexport const run = () => [send(), v4()].join();`,
    'main.ts': `
      import { replaceModule } from 'classy';
      import { run } from './src/app';
      replaceModule('./src/mail', { send: () => 'double' });
      replaceModule('uuid', { v4: () => 'double' });
      console.log(run());`,
  });
  app.patchJson('package.json', { type: 'module' });
  t.regex(await app.run('node --require classy/register --import tsx main.ts'), /^double,double$/m);
});
