const assert = require('node:assert/strict');
const { setImmediate: tick } = require('node:timers/promises');

/** What a scenario can ask for in its parameters. */
module.exports = (classy, load, type) => ({
  ...classy,
  assert,
  load,
  tick,
  type,
  get sinon() {
    return require('sinon');
  },

  fails(fn, code, ...patterns) {
    assert.throws(fn, (error) => {
      assert.ok(error instanceof classy.ClassyError, error);
      assert.equal(error.code, code);
      for (const pattern of patterns) assert.match(error.message, pattern);
      return true;
    });
  },

  async warningsFrom(fn) {
    const warnings = [];
    const printers = process.listeners('warning');
    process.removeAllListeners('warning').on('warning', (warning) => warnings.push(warning));
    await fn();
    await tick();
    process.removeAllListeners('warning');
    for (const printer of printers) process.on('warning', printer);
    return warnings;
  },

  /** Needs `--expose-gc`. */
  async collect() {
    for (let round = 0; round < 3; round++) {
      await tick();
      globalThis.gc();
    }
  },
});
