// What a runner pays for each process that it starts.
const { HOOK, inTurn, node, reportPairs, scratch } = require('./measure.js');

const dir = scratch({
  'empty.js': '',
  'one.js': `
    const { clear, registerProxy } = require('classy');
    class Mailer { send() { return 'real'; } }
    registerProxy(Mailer, { send: () => 'double' });
    if (new Mailer().send() !== 'double') throw new Error('the double was not used');
    clear();`,
  'hook.js': `require('node:module').registerHooks?.({ load: (url, context, next) => next(url, context) });`,
});

// With this set, each start of Node reads all the certificates, which would flatter the ratios.
const run = (...args) => node(dir, args, { NODE_EXTRA_CA_CERTS: undefined });
run(...HOOK, 'one.js');

const { plain, empty, one, floor } = inTurn(41, {
  plain: () => run('empty.js'),
  empty: () => run(...HOOK, 'empty.js'),
  one: () => run(...HOOK, 'one.js'),
  floor: () => run('--require', './hook.js', 'empty.js'),
});
reportPairs('An empty script under the hook / plain', empty, plain, 'ms', 1.3);
reportPairs('  with one registerProxy and clear()', one, plain, 'ms', 1.5);
reportPairs('  under a hook that does nothing', floor, plain, 'ms');
