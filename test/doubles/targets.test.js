const { scenario } = require('../helpers/scenario.js');

const mailer = (answer) => `
  class Mailer { send() { return '${answer}'; } }
  export const send = () => new Mailer().send();`;
const files = {
  'src/mailer.js': mailer('real'),
  'src/other.js': mailer('other'),
  'node_modules/post/package.json': '{ "main": "lib/index.cjs" }',
  'node_modules/post/lib/index.cjs': `
    class Mailer { send() { return 'package'; } }
    exports.send = () => new Mailer().send();`,
};

scenario(
  'a name reaches an unexported class, loaded or not',
  { files },
  async ({ assert, clear, load, registerProxy }) => {
    const double = { send: () => 'double' };
    assert.equal(registerProxy('Mailer', double), double);
    const { send } = await load('./src/mailer.js');
    assert.equal(send(), 'double');
    clear();
    assert.equal(send(), 'real');
    registerProxy('Mailer', { send: () => 'again' });
    assert.equal(send(), 'again');
  },
);

scenario(
  'file#Name picks a file or a package',
  { files },
  async ({ assert, clear, load, registerProxy }) => {
    const modules = [
      await load('./src/mailer.js'),
      await load('./src/other.js'),
      await load('post'),
    ];
    const sendAll = (target) => {
      registerProxy(target, { send: () => 'double' });
      const answers = modules.map(({ send }) => send());
      clear();
      return answers.join();
    };
    for (const file of [
      './src/mailer.js',
      './src/mailer',
      'src/mailer.js',
      `${process.cwd()}/src/mailer.js`,
    ]) {
      assert.equal(sendAll(`${file}#Mailer`), 'double,other,package');
    }
    assert.equal(sendAll('post#Mailer'), 'real,other,double');
    assert.equal(sendAll('post/lib/index.cjs#Mailer'), 'real,other,double');
  },
);

scenario(
  'an anonymous class goes by the name that it is given',
  {
    files: {
      'default.js': `export default class { who() { return 'real'; } }`,
      'named.js': `
      const Inferred = class { who() { return 'real'; } };
      const Compiled = class _Compiled { who() { return 'real'; } };
      const table = { Listed: class { who() { return 'real'; } } };
      table.Assigned = class { who() { return 'real'; } };
      export const all = [Inferred, Compiled, table.Listed, table.Assigned];`,
    },
  },
  async ({ assert, load, registerProxy }) => {
    const names = ['Inferred', 'Compiled', 'Listed', 'Assigned', './default.js#default'];
    for (const name of names) registerProxy(name, { who: () => name });
    const exported = await load('./default.js');
    const classes = [...(await load('./named.js')).all, exported.default ?? exported];
    assert.deepEqual(
      classes.map((Class) => new Class().who()),
      names,
    );
  },
);

scenario(
  'a bare name leaves node_modules out',
  { files },
  async ({ assert, load, registerProxy }) => {
    const [own, post] = [await load('./src/mailer.js'), await load('post')];
    registerProxy('Mailer', { send: () => 'double' });
    assert.deepEqual([own.send(), post.send()], ['double', 'package']);
  },
);

scenario(
  'a name in several files is ambiguous until the locator settles it',
  { files },
  async ({ assert, fails, load, registerProxy, setClassLocator }) => {
    const [first, second] = [await load('./src/mailer.js'), await load('./src/other.js')];
    const register = () => registerProxy('Mailer', { send: () => 'double' });
    fails(
      register,
      'CLASSY_AMBIGUOUS_NAME',
      /\.\/src\/mailer\.js#Mailer/,
      /\.\/src\/other\.js#Mailer/,
    );
    setClassLocator(() => undefined);
    fails(register, 'CLASSY_AMBIGUOUS_NAME');
    assert.equal(first.send(), 'real');
    setClassLocator((name) => (name === 'Mailer' ? 'src/other.js' : undefined));
    register();
    assert.deepEqual([first.send(), second.send()], ['real', 'double']);
  },
);

scenario(
  'a name that turns ambiguous later fails at use, and the module still loads',
  { config: { strict: false }, files },
  async ({ assert, clear, fails, load, registerProxy, warningsFrom }) => {
    registerProxy('Mailer', { send: () => 'double' });
    const [first, second] = [await load('./src/mailer.js'), await load('./src/other.js')];
    fails(first.send, 'CLASSY_AMBIGUOUS_NAME', /other\.js#Mailer/);
    fails(second.send, 'CLASSY_AMBIGUOUS_NAME', /mailer\.js#Mailer/);
    assert.deepEqual(
      (await warningsFrom(clear)).map(({ code }) => code),
      ['CLASSY_AMBIGUOUS_NAME'],
    );
    assert.deepEqual([first.send(), second.send()], ['real', 'other']);
  },
);

scenario(
  'a name that matched nothing warns, with the nearest names',
  { config: { strict: false }, files },
  async ({ assert, clear, load, registerProxy, registerStaticProxy, scope, warningsFrom }) => {
    await load('./src/mailer.js');
    registerProxy('Mialer', {});
    registerProxy('Mailer', {});
    const [warning, ...others] = await warningsFrom(clear);
    assert.equal(warning.code, 'CLASSY_UNMATCHED_NAME');
    assert.match(warning.message, /'Mialer'.*nearest known names: '\.\/src\/mailer\.js#Mailer'/);
    assert.deepEqual(others, []);
    assert.deepEqual(await warningsFrom(clear), []);

    const [atScopeEnd] = await warningsFrom(() =>
      scope(() => registerStaticProxy('./wrong.js#Mailer', {})),
    );
    assert.match(atScopeEnd.message, /src\/mailer\.js#Mailer/);
  },
);

scenario(
  'with no hook, registering throws and names the flag',
  { flags: [] },
  ({ fails, registerProxy }) => {
    class Mailer {}
    fails(
      () => registerProxy(Mailer, {}),
      'CLASSY_NOT_INTERCEPTED',
      /Mailer: no hook.*--require classy\/register/,
    );
    fails(() => registerProxy('Mailer', {}), 'CLASSY_NOT_INTERCEPTED', /no hook/);
  },
);

scenario(
  'registering a class that loaded before the hook throws',
  { flags: [], files: { 'early.js': 'export class Early {}', 'late.js': 'export class Late {}' } },
  async ({ assert, fails, init, load, registerProxy, type }) => {
    const { Early } = await load('./early.js');
    init();
    init();
    fails(
      () => registerProxy(Early, {}),
      'CLASSY_NOT_INTERCEPTED',
      /Early.*loaded before the hook/,
    );
    if (type === 'commonjs')
      fails(
        () => registerProxy('Early', {}),
        'CLASSY_NOT_INTERCEPTED',
        /early\.js was loaded before/,
      );
    const { Late } = await load('./late.js');
    registerProxy(Late, { value: 1 });
    assert.equal(new Late().value, 1);
  },
);

scenario(
  "registering a built-in's statics, a plain function or a class from eval throws",
  async ({ fails, load, registerProxy, registerStaticProxy }) => {
    const { EventEmitter } = await load('node:events');
    for (const builtIn of [Map, Date, URL, AbortController, EventEmitter]) {
      fails(
        () => registerStaticProxy(builtIn, {}),
        'CLASSY_NOT_INTERCEPTED',
        new RegExp(`${builtIn.name}: it is built in`),
      );
    }
    fails(
      () => registerProxy(function helper() {}, {}),
      'CLASSY_NOT_INTERCEPTED',
      /helper: it is a plain function/,
    );
    fails(
      () => registerProxy((0, eval)('(cla' + 'ss Made {})'), {}),
      'CLASSY_NOT_INTERCEPTED',
      /Made.*eval/,
    );
  },
);

// V8 accepts its own intrinsics under this flag, and Babel does not.
scenario(
  'a file that cannot be parsed still runs, and registering its class throws',
  {
    flags: ['--allow-natives-syntax', '--require', 'classy/register'],
    files: { 'odd.js': 'export class Odd { isSmall() { return %IsSmi(1); } }' },
  },
  async ({ assert, fails, load, registerProxy }) => {
    const { Odd } = await load('./odd.js');
    assert.equal(new Odd().isSmall(), true);
    for (const target of [Odd, 'Odd', './odd.js#Odd']) {
      fails(
        () => registerProxy(target, {}),
        'CLASSY_NOT_INTERCEPTED',
        /Odd: odd\.js is unparsable.*Unexpected token/,
      );
    }
  },
);

scenario(
  'the static imports of a required ES module are doubled, or the error says why not',
  {
    formats: ['commonjs'],
    files: {
      'outer.mjs': `export * from './inner.mjs'; export class Outer {}`,
      'inner.mjs': 'export class Inner {}',
    },
  },
  ({ assert, fails, registerProxy }) => {
    const { Inner, Outer } = require('./outer.mjs');
    registerProxy(Outer, { value: 1 });
    assert.equal(new Outer().value, 1);
    if (process.version.startsWith('v20.')) {
      fails(() => registerProxy(Inner, {}), 'CLASSY_NOT_INTERCEPTED', /Node 20.*require\(\)/);
    } else {
      registerProxy(Inner, { value: 2 });
      assert.equal(new Inner().value, 2);
    }
  },
);

scenario(
  'a class in a function is one class per evaluation',
  ({ assert, clear, registerProxy, registerStaticProxy }) => {
    function make() {
      return class Local {
        static kind() {
          return 'real';
        }
        who() {
          return 'real';
        }
      };
    }
    const [First, Second] = [make(), make()];
    const early = new Second();
    const detached = [First.kind, Second.kind];
    registerProxy(Second, { who: () => 'double' });
    registerStaticProxy(Second, { kind: () => 'double' });
    assert.deepEqual(
      [new First().who(), new Second().who(), early.who()],
      ['real', 'double', 'double'],
    );
    assert.deepEqual(
      detached.map((kind) => kind()),
      ['real', 'double'],
    );
    clear();
    registerProxy('Local', { who: () => 'named' });
    assert.deepEqual(
      [First, Second, make()].map((Local) => new Local().who()),
      ['named', 'named', 'named'],
    );
  },
);

scenario(
  'each class from a repeated mixin or a loop head is doubled on its own',
  ({ assert, registerProxy }) => {
    const mixin = (Base) =>
      class extends Base {
        path() {
          return `mixin>${super.path()}`;
        }
      };
    const Inner = mixin(
      class {
        path() {
          return 'base';
        }
      },
    );
    const outer = new (mixin(Inner))();
    registerProxy(Inner, { path: () => 'double' });
    assert.equal(outer.path(), 'mixin>double');

    const made = [];
    while (
      made.push(
        class {
          who() {
            return 'real';
          }
        },
      ) < 3
    );
    registerProxy(made[1], { who: () => 'double' });
    assert.deepEqual(
      made.map((Made) => new Made().who()),
      ['real', 'double', 'real'],
    );
  },
);

scenario(
  'registering again replaces, whichever way the class is named',
  ({ assert, fails, registerProxy }) => {
    class Mailer {
      send() {}
      close() {}
    }
    registerProxy(Mailer, { close() {} });
    const targets = [Mailer, 'Mailer', './main.js#Mailer', 'Mailer', Mailer];
    for (const [index, target] of targets.entries()) {
      registerProxy(target, { send: () => index });
      assert.equal(new Mailer().send(), index);
    }
    fails(() => new Mailer().close(), 'CLASSY_MISSING_MEMBER');
  },
);

scenario(
  'a wrong argument is an error at the call, and the earlier double stays',
  ({
    assert,
    fails,
    init,
    registerProxy,
    registerStaticProxy,
    scope,
    setCacheDir,
    setClassFilter,
    setClassLocator,
  }) => {
    class Mailer {
      send() {}
    }
    registerProxy(Mailer, { send: () => 'kept' });
    const wrong = (fn, pattern) => fails(fn, 'CLASSY_INVALID_ARGUMENT', pattern);
    for (const register of [registerProxy, registerStaticProxy]) {
      wrong(() => register(undefined, {}), /target is undefined.*import/);
      for (const target of [
        null,
        3,
        {},
        new Mailer(),
        '',
        '#Mailer',
        './a.js#',
        './a.js',
        ' Mailer',
      ]) {
        wrong(() => register(target, {}), /target must be a class/);
      }
      for (const double of [undefined, null, 'text', 1])
        wrong(() => register(Mailer, double), /double must be an object/);
      wrong(() => register(Mailer, {}, { partail: true }), /unknown option 'partail'.*partial/);
      wrong(
        () => register(Mailer, {}, { partial: 'yes' }),
        /partial must be true or false, not 'yes'/,
      );
      wrong(() => register(Mailer, {}, true), /must be an object/);
    }
    wrong(() => registerProxy(Mailer, class {}), /double is a class/);
    wrong(() => registerProxy(Mailer, {}, { onConstruct: 1 }), /onConstruct must be a function/);
    wrong(() => registerStaticProxy(Mailer, {}, { setters: false }), /unknown option 'setters'/);
    wrong(() => scope(), /must be a function/);
    wrong(() => setClassFilter(/x/), /must be a function/);
    wrong(() => setClassLocator('src'), /must be a function/);
    wrong(() => setCacheDir(''), /must be a path/);
    wrong(() => init({ exlude: [] }), /unknown option 'exlude'/);
    wrong(() => init({ include: [/x/] }), /include must be a glob/);
    setClassLocator(() => 4);
    wrong(() => registerProxy('Mailer', {}), /locator's answer for Mailer/);
    assert.equal(new Mailer().send(), 'kept');
  },
);

scenario(
  'file#default finds a class that is exported after its declaration',
  {
    files: { 'late.js': `class Late { who() { return 'real'; } }\nexport default Late;` },
  },
  async ({ assert, load, registerProxy }) => {
    registerProxy('./late.js#default', { who: () => 'double' });
    const exported = await load('./late.js');
    assert.equal(new (exported.default ?? exported)().who(), 'double');
  },
);
