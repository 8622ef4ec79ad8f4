// Usage: npm run test262 -- <path of a test262 checkout>
// Runs the tests of classes, functions and modules as written and as rewritten, in a fresh context
// each time. The rewritten text runs twice: with its guards off, and with them on but no double to find.
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');
const { switchGuardsOn } = require('../dist/doubles/bindings/guards.js');
const { createSlot } = require('../dist/runtime/slots.js');
const { planRewrite } = require('../dist/rewrite/plan-rewrite.js');
const { applyInsertions } = require('../dist/rewrite/plan.js');

const { createModuleSlot } = require('../dist/runtime/modules.js');

const FOLDERS = [
  'statements/class',
  'expressions/class',
  'expressions/super',
  'expressions/new.target',
  ...['function', 'generators', 'async-function', 'async-generator'].flatMap((kind) => [
    `statements/${kind}`,
    `expressions/${kind}`,
  ]),
  'expressions/arrow-function',
  'expressions/async-arrow-function',
  'statements/const',
  'module-code',
];
const checkout = process.argv[2];
if (!checkout || !fs.existsSync(path.join(checkout, 'harness', 'assert.js'))) {
  console.error('Give the path of a test262 checkout: npm run test262 -- ../test262');
  process.exit(2);
}

const harness = new Map();
function harnessScript(name) {
  if (!harness.has(name)) {
    harness.set(name, new vm.Script(fs.readFileSync(path.join(checkout, 'harness', name), 'utf8')));
  }
  return harness.get(name);
}

function describe(source) {
  const header = /\/\*---([^]*?)---\*\//.exec(source)[1];
  const list = (key) =>
    new RegExp(`^${key}: *\\[(.*)\\]`, 'm').exec(header)?.[1].split(/, */) ?? [];
  const throws = /^negative:[^]*?type: (\w+)/m.exec(header)?.[1];
  return { flags: list('flags'), includes: list('includes'), throws };
}

function newRealm(globals) {
  const context = vm.createContext();
  const evalScript = (code) => vm.runInContext(code, context);
  const global = evalScript('this');
  const $262 = { global, evalScript, createRealm: () => newRealm({}).$262 };
  Object.assign(global, globals, { $262 });
  return { context, $262 };
}

/** `core` is given for a run of the rewritten text, which goes for the modules that a test imports too. */
async function passes(source, file, { flags, includes, throws }, core) {
  let printed;
  const { context } = newRealm({ print: (text) => (printed = text) });
  if (core) Object.assign(vm.runInContext('const __classy$ = {}; __classy$', context), core);
  const modules = new Map();
  const moduleAt = (identifier, text) => {
    if (!modules.has(identifier)) {
      const own = text ?? fs.readFileSync(identifier, 'utf8');
      const code = core && !text ? rewrite(own, identifier, { flags }) : own;
      modules.set(identifier, new vm.SourceTextModule(code, { context, identifier }));
    }
    return modules.get(identifier);
  };
  try {
    const async = flags.includes('async') ? ['doneprintHandle.js'] : [];
    for (const name of ['assert.js', 'sta.js', ...async, ...includes]) {
      harnessScript(name).runInContext(context);
    }
    if (flags.includes('module')) {
      const module = moduleAt(file, source);
      await module.link((specifier) => moduleAt(path.resolve(file, '..', specifier)));
      await module.evaluate();
    } else {
      vm.runInContext(source, context);
    }
  } catch (error) {
    return throws !== undefined && error?.name === throws;
  }
  if (!flags.includes('async')) return !throws;
  await new Promise(setImmediate);
  return printed === 'Test262:AsyncTestComplete';
}

function rewrite(source, file, { flags }) {
  try {
    const plan = planRewrite(source, file, flags.includes('module') ? 'module' : 'unknown', {
      isProject: true,
    });
    return applyInsertions(source, plan.insertions);
  } catch (error) {
    if (error instanceof SyntaxError) return source;
    throw error;
  }
}

const switchedOn =
  (create, switchOn) =>
  (...args) => {
    const slot = create(...args);
    switchOn(slot.site);
    return slot;
  };

const CORES = {
  off: { slot: createSlot, module: createModuleSlot },
  on: {
    slot: switchedOn(createSlot, switchGuardsOn),
    module: switchedOn(createModuleSlot, switchGuardsOn),
  },
};

async function main() {
  const files = FOLDERS.map((folder) => path.join(checkout, 'test', 'language', folder)).flatMap(
    (dir) => fs.readdirSync(dir, { recursive: true }).map((name) => path.join(dir, name)),
  );
  const totals = { tests: 0, 'pass as written': 0, 'of those, rewritten': 0, broken: 0 };
  for (const file of files.filter((name) => /(?<!_FIXTURE)\.js$/.test(name))) {
    const text = fs.readFileSync(file, 'utf8');
    const test = describe(text);
    const source = test.flags.includes('onlyStrict') ? `'use strict';${text}` : text;
    totals.tests++;
    if (!(await passes(source, file, test))) continue;
    totals['pass as written']++;
    const rewritten = rewrite(source, file, test);
    if (rewritten === source) continue;
    totals['of those, rewritten']++;
    for (const [guards, core] of Object.entries(CORES)) {
      if (await passes(rewritten, file, test, core)) continue;
      console.log(`broken with guards ${guards}: ${path.relative(checkout, file)}`);
      totals.broken++;
      break;
    }
  }
  console.log(process.version, totals);
  process.exitCode = totals.broken > 0 ? 1 : 0;
}

// Tests leave rejected promises behind on purpose.
process.on('unhandledRejection', () => {});
main().catch((error) => {
  console.error(error);
  process.exit(1);
});
