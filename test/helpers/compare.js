const test = require('ava');
const { FORMATS, HOOK, allInFormat, output, project } = require('./project.js');

/**
 * Runs `main.js` without the hook, then with it on a cold and on a warm cache, and asserts that it
 * prints the same. `expected` pins what that is, and the cache shows that something was rewritten.
 */
function invisible(title, files, { expected, formats = FORMATS, flags = [], raw, ...options }) {
  for (const type of formats) {
    test(`${title} (${type})`, async (t) => {
      const app = project(t, raw ? files : allInFormat(type, files), { type, ...options });
      options.prepare?.(app);
      const plain = output(t, await app.node([...flags, 'main.js']));
      t.regex(plain, expected);
      for (const cache of ['cold', 'warm']) {
        const hooked = await app.node([...HOOK, ...flags, 'main.js']);
        t.is(output(t, hooked), plain, `on a ${cache} cache`);
      }
      t.true(app.cacheFiles().length > 0);
    });
  }
}

module.exports = { invisible };
