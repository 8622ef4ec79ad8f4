const path = require('node:path');
const test = require('ava');
const { FORMATS, HOOK, allInFormat, inFormat, output, project, repo } = require('./project.js');

/** Turns a function into a program: its parameters come from the toolkit, its body is top level. */
function programFor(type, fn) {
  const [, parameters, body] = /^(?:async )?\(([^)]*)\) => \{([^]*)\}$/.exec(String(fn));
  const load = type === 'module' ? '(id) => import(id)' : 'async (id) => require(id)';
  const head = `
    import * as classy from 'classy';
    import toolkit from ${JSON.stringify(path.join(__dirname, 'toolkit.js')).replaceAll('"', "'")};
    const ${parameters || '{}'} = toolkit(classy, ${load}, '${type}');`;
  const main = `${body}\nconsole.log('finished');`;
  const needsWrapper = type === 'commonjs' && String(fn).startsWith('async');
  return inFormat(type, head) + (needsWrapper ? `(async () => {${main}})();` : main);
}

/** Runs `fn`, which asserts for itself, in a real process: once as CommonJS and once as ESM. */
function scenario(title, ...rest) {
  const fn = rest.pop();
  const { files = {}, flags = HOOK, formats = FORMATS, env, ownCache, ...options } = rest[0] ?? {};
  for (const type of formats) {
    test(`${title} (${type})`, async (t) => {
      const sources = { ...allInFormat(type, files), 'main.js': programFor(type, fn) };
      const app = project(t, sources, { type, ...options });
      const cache = ownCache ? {} : { CLASSY_CACHE_DIR: path.join(repo, 'cache-dir') };
      t.is(output(t, await app.node([...flags, 'main.js'], { ...cache, ...env })), 'finished');
    });
  }
}

module.exports = { scenario };
