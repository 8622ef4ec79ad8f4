// Runs under the hook, in a project where only files named hooked-* are rewritten.
const assert = require('node:assert/strict');
const { clear, registerProxy, registerStaticProxy } = require('classy');
const fc = require('fast-check');
const { load } = require('./load.js');
const { Model } = require('./model.js');
const { chainOf, hierarchy, sourceOf, steps } = require('./programs.js');

const [type, seed, runs] = process.argv.slice(2);
const outcomes = {};

function attempt(fn) {
  try {
    return fn();
  } catch (error) {
    if (!error.code) throw error;
    return error.code;
  }
}

/** All that can be seen of a program with no doubles. */
function observe({ classes, log }) {
  const describe = (object) =>
    Object.entries(Object.getOwnPropertyDescriptors(object)).map(([key, { value, ...flags }]) => [
      key,
      flags,
      typeof value === 'function'
        ? [value.name, value.length, key.length === 1 && value.call(object, 1)]
        : typeof value,
    ]);
  return classes.map((Class) => [
    Class.name,
    Class.length,
    classes.indexOf(Object.getPrototypeOf(Class)),
    [Class, Class.prototype, new Class()].map(describe),
    log.splice(0),
  ]);
}

function play(shapes, program, script) {
  const model = new Model(shapes);
  const instances = [];
  for (const [label, step] of script.entries()) {
    const { op, side, key } = step;
    const id = step.target % shapes.length;
    if (op === 'clear') {
      clear();
      model.clear();
    } else if (op === 'register') {
      const double = Object.fromEntries(
        step.keys.map((name) => [name, (x) => `double ${label}.${name}:${x}`]),
      );
      const target = step.byName ? `${program.file}#C${id}` : program.classes[id];
      (side === 'static' ? registerStaticProxy : registerProxy)(target, double, {
        partial: step.partial,
      });
      model.register(id, { ...step, label });
    } else if (op === 'new') {
      const { instance, log } = model.construct(id);
      instances.push({ ...instance, value: new program.classes[id]() });
      assert.deepEqual(program.log.splice(0), log, `step ${label}`);
    } else {
      const receiver =
        side === 'static'
          ? { id, value: program.classes[id] }
          : instances[step.target % instances.length];
      if (!receiver || !chainOf(shapes, receiver.id).some((shape) => shape[side][key])) continue;
      const expected = attempt(() => model.call(receiver, side, key, label));
      assert.equal(
        attempt(() => receiver.value[key](label)),
        expected,
        `step ${label}`,
      );
      const kind = expected.split(' ')[0];
      outcomes[kind] = (outcomes[kind] ?? 0) + 1;
    }
  }
}

const property = fc.asyncProperty(hierarchy, steps, async (shapes, script) => {
  const source = sourceOf(shapes, type);
  const [plain, hooked] = [await load('plain', source), await load('hooked', source)];
  const expected = observe(plain);
  assert.deepEqual(observe(hooked), expected);
  try {
    play(shapes, hooked, script);
  } catch (error) {
    throw new Error(`${error.message}\n${source}`, { cause: error });
  } finally {
    clear();
  }
  assert.deepEqual(observe(hooked), expected);
});

fc.assert(property, { seed: Number(seed), numRuns: Number(runs) }).then(() =>
  console.log(JSON.stringify(outcomes)),
);
