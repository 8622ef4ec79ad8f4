const test = require('ava');
const { invisible } = require('../helpers/compare.js');
const { output, project } = require('../helpers/project.js');

invisible(
  "a function's text is as it was written",
  {
    'main.js': `
    import { promisify } from 'node:util';
    function Old(db, log) { this.db = db; }
    Old.prototype.find = function (id,) { return id; };
    function factory(a = Math.abs(1)) { return class Made { static x = 1; ['y'] = 2; }; }
    class Service {
      constructor(db, port = Math.abs(1)) { this.own = ([a]) => a; }
      arrow = x => x;
      pattern = ({ a }) => a;
      get size() { return 1; }
    }
    const arrow = (a, b = Math.abs(2)) => a + b;
    const later = promisify(function wait(done) { done(); });
    const { own, pattern } = new Service();
    const all = [Old, Old.prototype.find, factory, factory(), Service, own, pattern, arrow, later, new Service().arrow];
    const { toString } = Function.prototype;
    console.log(JSON.stringify([all.map(String), all.map((fn) => [fn.length, toString.call(fn)])]));
    const descriptor = Object.getOwnPropertyDescriptor(Function.prototype, 'toString');
    console.log(String(toString), toString.name, toString.length, JSON.stringify(descriptor));
    try { toString.call({}); } catch (error) { console.log(error instanceof TypeError); }`,
  },
  { expected: /^\[\["function Old\(db, log\) \{ this.db = db; \}",[^]*native code[^]*true$/ },
);

invisible(
  'text that looks like an insertion stays',
  {
    'main.js': `
    function marks(a) { return '/*<$*/' + a + '/*>$*/'; }
    console.log((0, eval)('(' + marks + ')')(1));`,
  },
  { expected: /^\/\*<\$\*\/1\/\*>\$\*\/$/ },
);

invisible(
  'awilix and ts-mockito read the same names',
  {
    'main.js': `
    import { asClass, asFunction, asValue, createContainer } from 'awilix';
    import mockito from 'ts-mockito';
    class Service { constructor(db, port = Math.abs(1)) { this.parts = [db, port]; } run() { return 1; } }
    const arrow = (db, service) => [db, service.parts];
    function plain(db) { return db; }
    const container = createContainer({ injectionMode: 'CLASSIC' });
    container.register({ db: asValue('db'), service: asClass(Service), arrow: asFunction(arrow), plain: asFunction(plain) });
    const members = Object.keys(mockito.instance(mockito.mock(Service)));
    console.log(JSON.stringify([container.resolve('arrow'), container.resolve('plain'), members]));`,
  },
  { expected: /^\[\["db",\["db",1\]\],"db",\[.*"run"/, links: ['awilix', 'ts-mockito'] },
);

invisible(
  'in sloppy code, parameters and arguments stay linked',
  {
    'main.js': `
    function linked(a) { a = 2; return arguments[0]; }
    function evaluated(a) { a = 2; return eval('argu' + 'ments[0]'); }
    function twice(a, a) { return a; }
    function shadowed(a, b) { var a; function b() {} return [a, typeof b]; }
    function strict(a) { 'use strict'; return a; }
    console.log(linked(1), evaluated(1), twice(1, 2), shadowed(1, 2, 3), strict(1), shadowed.length);`,
  },
  { expected: /^2 2 2 \[ 1, 'function' \] 1 2$/, formats: ['commonjs'] },
);

// Node 26 prints a proxy as one, so each of these is a difference that the manual has to list.
test('of the usual forms of a function, only those that the manual lists are behind a proxy', async (t) => {
  const app = project(t, {
    'main.js': `
    const { promisify, types } = require('node:util');
    class Service {
      plain = (a, b = 1, ...rest) => a;
      pattern = ({ a }) => a;
      strict = (a) => { 'use strict'; return a; };
      bound = this.method.bind(this);
      expression = function ({ a }) { return a; };
      method({ a }) { return a; }
    }
    const arrow = ({ a }) => a;
    const promised = promisify(function wait(done) { done(); });
    const all = { ...new Service(), Service, method: Service.prototype.method, arrow, promised };
    console.log(Object.keys(all).filter((name) => types.isProxy(all[name])).join());`,
  });
  t.is(output(t, await app.hooked(['main.js'])), 'pattern,strict,promised');
});
