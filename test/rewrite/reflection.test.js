const { invisible } = require('../helpers/compare.js');

const SHAPES = `
  const log = [];
  const note = (value) => (log.push(value), value);
  const key = { toString: () => note('key') };
  class Base {
    static first = note('static 1');
    static { note('block'); }
    static Inner = class {};
    a = note('a');
    [key] = note('computed');
    #hidden = class { static made = note(this.name); };
    Anonymous = class { static made = note(this.name); };
    ['Com' + 'puted'] = class {};
    ['__proto__'] = class {};
    arrow = (a, b = () => {}, c) => b.name;
    lone = async x => x;
    trailing = (a, b,) => b;
    pattern = ({ a }, b) => a;
    [Symbol.iterator] = ([a]) => a;
    expression = function (a) {};
    parenthesised = ((() => {}));
    sequence = (note(1), () => {});
    constructor(one, two = note('default'), Three = class { static x = note(this.name); }, four = () => {}) { note(four.name); }
    method(a, { b } = {}, ...c) {}
    async *generator(a, b) {}
    get both() {}
    set both(value) {}
    static [Symbol.hasInstance](value) {}
    static last = note('static 2')
  }
  class Derived extends Base { own = note('own'); }
  const Empty = class {}, table = { Listed: class {} };
  table.assigned = class {};
  const [Defaulted = class {}] = [];
  const made = (() => class {})();
  class Named { static name = 'renamed'; }
  const instance = new Derived();

  const describe = (object) => Reflect.ownKeys(object).map((name) => {
    const { value, get, set, ...flags } = Object.getOwnPropertyDescriptor(object, name);
    const parts = [value, get, set].map((part) =>
      typeof part === 'function' ? [part.name, part.length, part.constructor.name, Reflect.ownKeys(part)] : typeof part);
    return [String(name), flags, parts];
  });
  const classes = [Base, Derived, Empty, table.Listed, table.assigned, Defaulted, made, Named];
  console.dir([log, instance.arrow(), describe(instance), classes.map((Class) => [Class.name, describe(Class), describe(Class.prototype)])], { depth: null });`;

invisible(
  'names, lengths, keys, descriptors and the order of evaluation stay',
  { 'main.js': SHAPES },
  {
    expected:
      /'key',\s+'static 1',\s+'block',\s+'static 2',\s+'a',\s+'computed',\s+'#hidden',\s+'Anonymous',\s+1,\s+'default',\s+'Three',\s+'four'/,
  },
);

invisible(
  'parameter names can be read from the text, as dependency injectors do',
  {
    'main.js': `
    const config = { port: 1 };
    class Service { constructor(db, port = config.port, log = null) {} find(id, limit = config.port) {} }
    class Inheriting extends Service {}
    class Plain { run(job) {} }
    const names = (list) => list?.split(',').map((parameter) => parameter.split('=')[0].trim());
    const ofClass = (Class) => names(/constructor\\s*\\(([^)]*)\\)/.exec(Class)?.[1]);
    console.log(JSON.stringify([[Service, Inheriting, Plain].map(ofClass), names(/\\(([^)]*)\\)/.exec(Service.prototype.find)[1])]));`,
  },
  { expected: /^\[\[\["db","port","log"\],null,null\],\["id","limit"\]\]$/ },
);

invisible(
  'strict and sloppy mode, and directives, stay',
  {
    'main.js': `
    const mode = function () { return this === undefined ? 'strict' : 'sloppy'; };
    function strict() { 'use strict'
      class A {} return (function () { return this; })() === undefined; }
    class B { method() { 'use server'
      return (function () { return this; })(); } }
    console.log(mode(), strict(), new B().method(), /^method\\(\\) \\{ 'use server'/.test(B.prototype.method));`,
  },
  { expected: /^(strict|sloppy) true undefined true$/ },
);

invisible(
  'no global, listener or cached module of the rewriter shows',
  {
    'main.js': `
    import { createRequire } from 'node:module';
    class A {}
    const cached = Object.keys(createRequire(process.cwd() + '/').cache).filter((file) => /babel|picomatch|rewrite/.test(file));
    // Node adds these itself when it first starts a thread.
    const globals = Reflect.ownKeys(globalThis).map(String).sort();
    console.log(JSON.stringify([cached, process.eventNames().map(String), globals]));`,
  },
  { expected: /^\[\[\],/ },
);

invisible(
  'a class, a method or a function turned into text runs in a vm context and a worker',
  {
    'main.js': `
    import vm from 'node:vm';
    import { Worker } from 'node:worker_threads';
    class Sum {
      static #calls = 0;
      start = Math.abs(-1);
      ['ar' + 'row'] = ({ by }) => by;
      twice = (x = Math.abs(2)) => x * 2;
      add(x = Math.abs(-2)) { return x + 1; }
      get total() { return this.start + this.add() + this.twice() + this.arrow({ by: 5 }) + Sum.#calls; }
    }
    const factory = () => class { value = [7][0]; };
    const code = '[new (' + Sum + ')().total, ({' + Sum.prototype.add + '}).add(), new ((' + factory + ')())().value].join()';
    console.log(vm.runInNewContext(code), (0, eval)(code), eval(code));
    new Worker('import("node:worker_threads").then((threads) => threads.parentPort.postMessage(' + code + '))', { eval: true }).on('message', console.log);`,
  },
  { expected: /^13,3,7 13,3,7 13,3,7\n13,3,7$/ },
);

invisible(
  'classes in every position keep their meaning',
  {
    'main.js': `
    const seen = [];
    const see = (Class) => seen.push(new Class().id);
    see(hoisted());
    function hoisted(Class = class { id = 'default'; }) { return Class; }
    switch (1) { case 1: class InCase { id = 'case'; } see(InCase); default: see(class { id = 'fall'; }); }
    label: for (const id of ['a', 'b']) if (id) see(class { id = id; }); else continue label;
    do see(class { id = 'do'; }); while (false) class AfterLoop {}
    see((() => (class { id = 'parens'; }))());
    see(((flag) => flag ? class { id = 'left'; } : () => class {})(true));
    see((a => b => class { id = a + b; })('cur')('ried'));
    see(new (class { make = () => class { id = 'field'; }; })().make());
    see(class extends class { id = 'heritage'; } {});
    see(class { [new (class { toString() { return 'id'; } })()] = 'key'; });
    const generator = (function* () { see(class extends (yield) { [yield] = 'yield'; }); })();
    [undefined, Object, 'id'].forEach((value) => generator.next(value));
    seen.push(\`\${class Templated {}.name}\`, class/* comment */{}.name, { class: 'key' }.class);
    console.log(seen.join());`,
  },
  {
    expected:
      /^default,case,fall,a,b,do,parens,left,curried,field,heritage,key,yield,Templated,,key$/,
  },
);

invisible(
  'a program that replaces built-ins or stubs fs still loads classes',
  {
    'late.js': `export class Late extends (class { x = 1; }) { ['y'] = 2; }`,
    'main.js': `
    import fs from 'node:fs';
    const calls = [];
    for (const name of ['statSync', 'writeFileSync', 'mkdirSync', 'renameSync', 'readdirSync']) {
      const real = fs[name];
      fs[name] = (...args) => (calls.push(name), real(...args));
    }
    const define = () => new (class { x = 1; ['y'] = 2; })();
    const iterator = Array.prototype[Symbol.iterator];
    Array.prototype[Symbol.iterator] = null;
    const made = define();
    Array.prototype[Symbol.iterator] = iterator;
    import('./late.js').then(({ Late }) => console.log(made, new Late(), calls));`,
  },
  { expected: /x: 1, y: 2.*Late \{ x: 1, y: 2 \} \[\]/ },
);

invisible(
  'a line with no semicolon still ends where it did',
  {
    'main.js': `
    class Lines {
      first = ({ a }) => {}
      *items() {}
      second = ({ a }) => {}
      ['key'] = 5
      third = ({ a }) => a++
      [Symbol.iterator]() {}
      fourth = ({ a }) => {}
      in = 1
      constructor() {
        this.fifth = ([a]) => {}
        [this.sixth] = [6]
      }
    }
    console.log(Object.entries(new Lines()).map(([key, value]) => key + ':' + typeof value).join());`,
  },
  {
    expected:
      /^first:function,second:function,key:number,third:function,fourth:function,in:number,fifth:function,sixth:number$/,
  },
);
