// Composes small programs that keep what they import, and has V8's coverage judge what really ran.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { Session } = require('node:inspector');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const classy = require('classy');
const fc = require('fast-check');
const { inFormat } = require('../helpers/project.js');

const [type, seed, runs] = process.argv.slice(2);
const outcomes = { answered: 0, ranAndTold: 0, lateAndTold: 0, quiet: 0 };

const asFunction = {
  use: (it) => `(${it})()`,
  double: () => () => 'double',
  register: 'registerFunctionProxy',
};
const asObject = {
  use: (it) => `(${it}).run()`,
  double: () => ({ run: () => 'double' }),
  register: 'registerObjectProxy',
};
/** The real code of each calls `realWork`. A guard is inside its function, which thus starts under a double too. */
const EXPORTS = [
  { ...asFunction, code: 'export function thing() { return realWork(); }' },
  {
    ...asFunction,
    isUnguarded: true,
    code: 'const wrap = (fn) => () => fn();\nexport const thing = wrap(realWork), other = wrap(() => 1);',
  },
  {
    ...asFunction,
    isUnguarded: true,
    isPackage: true,
    code: 'export function thing() { return realWork(); }',
  },
  { ...asObject, code: 'export const thing = { run() { return realWork(); } };' },
  {
    ...asObject,
    code: 'class Thing { run() { return realWork(); } }\nexport const thing = new Thing();',
  },
  {
    ...asObject,
    takesMethod: true,
    use: asFunction.use,
    code: 'export const thing = { run: () => realWork() };',
  },
  {
    use: (it) => `new (${it})().run()`,
    double: () =>
      class {
        run() {
          return 'double';
        }
      },
    inPlace: asObject.double,
    register: 'registerProxy',
    code: 'export class thing { run() { return realWork(); } }',
  },
];

/** Each keeps `value` under the name `n`, and gives the expression that gets it back. */
const WAYS = [
  (n, value) => [`const ${n} = ${value};`, n],
  (n, value) => [`let ${n};\nif (!globalThis.none) ${n} = ${value};`, n],
  (n, value) => [`const ${n} = { list: [${value}] };`, `${n}.list[0]`],
  (n, value) => [
    `const ${n} = Object.freeze({ a: { b: { c: { d: ${value} } } } });`,
    `${n}.a.b.c.d`,
  ],
  (n, value) => [`const ${n} = new Map();\n${n}.set(1, ${value});`, `${n}.get(1)`],
  (n, value) => [`const ${n} = hold(${value});`, `${n}()`],
  (n, value) => [`const ${n} = call(() => hold(${value}));`, `${n}()`],
  (n, value) => [
    `class C${n} { #it = ${value}; it() { return this.#it; } }\nconst ${n} = new C${n}();`,
    `${n}.it()`,
  ],
  (n, value) => [`shelf().set('${n}', ${value});`, `shelf().get('${n}')`],
];

/** Each may run the real code as the module loads, and keep the result. */
const EARLY = [
  () => '',
  () => '',
  (call) => `const early = ${call};`,
  (call) => `const early = globalThis.none ? ${call} : 0;`,
  (call) => `let early;\nif (!globalThis.none) early = call(() => ${call});`,
  (call) => `function make() { return ${call}; }\nconst early = globalThis.none && make();`,
  (call) => `class Early { it = ${call}; }\nconst early = new Early();`,
];

const program = fc.record({
  kind: fc.constantFrom(...EXPORTS.keys()),
  ways: fc.array(fc.constantFrom(...WAYS.keys()), { maxLength: 3 }),
  early: fc.constantFrom(...EARLY.keys()),
  call: fc.constantFrom('replaceModule', 'registerModuleProxy', 'in place'),
  steps: fc.subarray(['kept', 'direct', 'idle']),
  isInScope: fc.boolean(),
});

function write(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, inFormat(type, text));
}

function writeProgram(dir, { kind, ways, early }) {
  const { code, use, isPackage, takesMethod } = EXPORTS[kind];
  const dep = path.join(dir, isPackage ? 'node_modules/dep/index.js' : 'dep.js');
  write(dep, `${code}\nfunction realWork() { return 'real'; }`);
  if (isPackage) write(path.join(dep, '../package.json'), JSON.stringify({ name: 'dep', type }));
  write(
    path.join(dir, 'tools.js'),
    `const things = new Map();
    export const shelf = () => things;
    export const hold = (value) => () => value;
    export const call = (fn) => fn();`,
  );
  const imported = takesMethod ? 'thing.run' : 'thing';
  const lines = [];
  const kept = ways.reduce((value, way, at) => {
    const [line, next] = WAYS[way](`kept${at}`, value);
    lines.push(line);
    return next;
  }, imported);
  const text = `import { thing } from '${isPackage ? 'dep/index.js' : './dep.js'}';
    import { call, hold, shelf } from './tools.js';
    ${lines.join('\n')}
    ${EARLY[early](use(imported))}
    export function kept() { return ${use(kept)}; }
    export function direct() { return ${use(imported)}; }
    export function idle() {}`;
  write(path.join(dir, 'app.js'), text);
  return { dep, text };
}

const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.startPreciseCoverage', { callCount: true });

/** Whether the real code has run since this was last asked. */
function hasRun(file) {
  let scripts;
  session.post('Profiler.takePreciseCoverage', (_, { result }) => (scripts = result));
  const { functions = [] } = scripts.find(({ url }) => url === pathToFileURL(file).href) ?? {};
  return functions.some(
    ({ functionName, ranges }) => functionName === 'realWork' && ranges[0].count > 0,
  );
}

function play(app, dep, { kind, call, steps, isInScope }) {
  const { double, inPlace = double, register } = EXPORTS[kind];
  const results = [];
  const work = () => {
    if (call === 'in place') classy[register](`${dep}#thing`, inPlace());
    else classy[call](dep, { thing: double() }, { partial: true });
    for (const step of steps) results.push(app[step]());
  };
  try {
    if (isInScope) classy.scope(work);
    else (work(), classy.clear());
    return { results };
  } catch (error) {
    if (error.code !== 'CLASSY_TOO_LATE') throw error;
    return { results, report: error.message };
  }
}

let count = 0;

const property = fc.asyncProperty(program, async (shape) => {
  const dir = path.resolve(`program-${count++}`);
  const { dep, text } = writeProgram(dir, shape);
  const file = path.join(dir, 'app.js');
  const app = type === 'module' ? await import(pathToFileURL(file)) : require(file);
  const ranAtLoad = hasRun(dep);
  const { results, report } = play(app, dep, shape);
  const ran = hasRun(dep);

  const explain = (fault) => `${fault}\n${report}\n${text}`;
  const isUnused = !results.includes('double') && shape.steps.length > 0;
  // Nothing shows whether a helper that was given such a function has run it.
  const mayHaveRunAtLoad = ranAtLoad || (EXPORTS[shape.kind].isUnguarded && /hold\(/.test(text));
  assert.equal(results.includes('real'), ran, explain('Coverage and the results disagree'));
  if (ran || (isUnused && ranAtLoad))
    assert.match(report ?? '', /app\.js:\d+ .*resetModules/, explain('Silent'));
  else if (!(isUnused && mayHaveRunAtLoad)) assert.equal(report, undefined, explain('False alarm'));
  if (ran)
    assert.ok(
      EXPORTS[shape.kind].isUnguarded || EXPORTS[shape.kind].takesMethod,
      explain('A guard did not answer'),
    );
  assert.deepEqual(
    [app.kept(), app.direct(), hasRun(dep)],
    ['real', 'real', true],
    explain('Not undone'),
  );

  if (report) outcomes[ran ? 'ranAndTold' : 'lateAndTold']++;
  else outcomes[results.includes('double') ? 'answered' : 'quiet']++;
});

fc.assert(property, { seed: Number(seed), numRuns: Number(runs) }).then(() =>
  console.log(JSON.stringify(outcomes)),
);
