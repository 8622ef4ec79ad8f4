// Each test shows what classy assumes of one of Node's private APIs, with no classy in the process.
const test = require('ava');
const { output, project } = require('../helpers/project.js');

const prints = test.macro(async (t, main, expected, files = {}) => {
  const app = project(t, { 'other.js': 'exports.text = "written";', ...files, 'main.js': main });
  t.is(output(t, await app.node(['--no-deprecation', 'main.js'])), expected);
});

test(
  'Module.prototype._compile gets the text and the path of what is required',
  prints,
  `const { prototype } = require('node:module');
   const { _compile } = prototype;
   prototype._compile = function (source, file, ...rest) {
     return _compile.call(this, source.replace('written', require('node:path').basename(file)), file, ...rest);
   };
   console.log(require('./other.js').text);`,
  'other.js',
);

test(
  'Module._cache is where require looks, also once it has been replaced',
  prints,
  `const Module = require('node:module');
   const isSame = Module._cache === require.cache;
   Module._cache = { [require.resolve('./other.js')]: { loaded: true, exports: 'kept' } };
   console.log(isSame, require('./other.js'));`,
  'true kept',
);

test(
  'Module._resolveFilename decides which file require loads',
  prints,
  `const Module = require('node:module');
   const resolve = Module._resolveFilename;
   Module._resolveFilename = (request, parent, ...rest) => resolve('./other.js', parent, ...rest);
   console.log(require('./absent.js').text);`,
  'written',
);

test(
  'process.moduleLoadList gains a built-in module as that loads',
  prints,
  `const has = (id) => process.moduleLoadList.includes('NativeModule ' + id);
   const before = has('zlib');
   require('node:zlib');
   console.log(before, has('zlib'));`,
  'false true',
);

test(
  'process.reallyExit runs after an exit listener that calls process.exit',
  prints,
  `const { reallyExit } = process;
   process.reallyExit = (code) => (require('node:fs').writeSync(1, 'last'), reallyExit.call(process, code));
   process.on('exit', () => process.exit(0));`,
  'last',
);

test(
  "process.binding('fs') gives the object that node:fs calls",
  prints,
  `process.binding('fs').existsSync = () => 'bound';
   console.log(require('node:fs').existsSync('absent'));`,
  'bound',
);

test(
  "the frames of Node's loader, timers, mock timers and test runner have the names that classy knows",
  prints,
  `const isIn = (stack, start) => stack.split('\\n').some((line) => line.includes(start));
   Error.stackTraceLimit = 30;
   const seen = [isIn(new Error().stack, 'node:internal/modules/')];
   const { mock } = require('node:test');
   setTimeout(() => {
     seen.push(isIn(new Error().stack, 'node:internal/timers'));
     process.removeAllListeners('warning');
     mock.timers.enable({ apis: ['setTimeout'] });
     setTimeout(() => seen.push(isIn(new Error().stack, 'node:internal/test_runner/mock/mock_timers')));
     mock.timers.runAll();
     console.log(seen.join());
   });`,
  'true,true,true',
);

test('the loader thread shows in process.moduleLoadList, and a load result says who compiles it', async (t) => {
  const app = project(t, {
    'other.cjs': '',
    'main.mjs': `
      import Module from 'node:module';
      const { nodeFeatures, compilesGivenSource } = Module.createRequire(import.meta.url)(
        './node_modules/classy/dist/hosts/node/node-features.js',
      );
      const hasThread = () => process.moduleLoadList.includes('NativeModule internal/modules/esm/hooks');
      const seen = [hasThread()];
      if (nodeFeatures.inThreadHooks) {
        const load = (url, context, next) => {
          const loaded = next(url, context);
          if (url.endsWith('other.cjs') && compilesGivenSource(loaded)) seen.push('compiles');
          return loaded;
        };
        const hooks = Module.registerHooks({ load });
        await import('./other.cjs');
        hooks.deregister();
      }
      Module.register('data:text/javascript,');
      console.log(...seen, hasThread());`,
  });
  t.is(output(t, await app.node(['--no-deprecation', 'main.mjs'])), 'false true');
});
