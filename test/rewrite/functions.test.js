const { invisible } = require('../helpers/compare.js');

const LIBRARY = {
  'node_modules/kit/package.json':
    '{ "exports": { "import": "./index.mjs", "require": "./index.cjs" } }',
  'node_modules/kit/index.mjs':
    'export const one = 1;\nexport let count = 0;\nexport function add() { count++; }',
  'node_modules/kit/index.cjs': 'exports.one = 1; exports.count = 0; exports.add = () => {};',
};

invisible(
  'names, lengths, const and error messages stay',
  {
    ...LIBRARY,
    'main.js': `
    import { add, count, one } from 'kit';
    import * as kit from 'kit';
    import { promisify } from 'node:util';
    const arrow = (a, b = 1) => a + b, pattern = ({ a }, [b]) => a + b;
    const promised = promisify(function inner(a, done) {});
    const fixed = String(1), number = 2;
    function declared(a, ...rest) { const number = 1; return number; }
    const failure = (fn) => { try { fn(); } catch (error) { return error.message; } };
    const Bound = Map.bind(null);
    if (!(new Bound() instanceof Map)) throw new Error('another class');
    add();
    console.log([arrow, pattern, promised, declared].map(({ name, length }) => name + length).join(), count);
    for (const fn of [() => { fixed = 1; }, () => one(), () => kit.none(), () => number(), () => pattern(), () => late]) console.log(failure(fn));
    const late = Object(1);`,
  },
  {
    expected:
      /^arrow1,pattern2,inner2,declared1 \d\nAssignment to constant variable\.\none is not a function\nkit\.none is not[^]*'late' before init/,
  },
);

invisible(
  'a function that is turned into text runs elsewhere',
  {
    'main.js': `
    import vm from 'node:vm';
    import './other.js';
    export function declared(a, b = Math.abs(-2)) { return a + b; }
    export const arrow = (a, b = 2) => a + b;
    export const pattern = ({ length }) => length + 2;
    export const later = async (a) => a + 2;
    export const each = function* (a) { yield a + 2; };
    const run = (fn, argument) => vm.runInNewContext('(' + fn + ')')(argument);
    run(later, 1).then((result) => console.log(run(declared, 1), run(arrow, 1), run(pattern, [0]), result, ...run(each, 1)));`,
    'other.js': '',
  },
  { expected: /^3 3 3 3 3$/ },
);

invisible(
  'the lines and names in stacks stay',
  {
    'main.js': `

    const inner = () =>
      new Error().stack;
    const bound = inner.bind(null);
    function outer() {
      return bound();
    }
    console.log([...outer().matchAll(/at (\\w+ )?.*main\\.js:(\\d+)/g)].map(([, name = '', line]) => name + line).join());`,
  },
  { expected: /^inner 4,outer 7,.*9$/ },
);
