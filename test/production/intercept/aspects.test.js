const { Console } = require('node:console');
const { EventEmitter } = require('node:events');
const { Writable } = require('node:stream');
const { setImmediate: tick } = require('node:timers/promises');
const { serial: test } = require('ava');
const pino = require('pino');
const sinon = require('sinon');
const winston = require('winston');
const { Event, Log, Security, Transaction, configure, createProxy } = require('classy/intercept');
const { fault, warningsFrom } = require('../../helpers/production.js');

const DENIED = 'CLASSY_ACCESS_DENIED';
const boom = new Error('boom');
const explode = () => {
  throw boom;
};

class PlaceHTTPOrder {
  runs = 0;
  now(request) {
    this.runs++;
    return request === 'bad' ? explode() : 'done';
  }
  async later(request) {
    await tick();
    return this.now(request);
  }
}
const wrapped = (...aspects) => createProxy(new PlaceHTTPOrder(), aspects);

function sink() {
  const lines = [];
  const write = (chunk, _, done) => (lines.push(String(chunk)), done());
  return { lines, stream: new Writable({ write }) };
}

test.beforeEach(() =>
  configure({ security: null, transaction: null, event: null, log: null, eventPrefix: 'use_case' }),
);

test('Security passes the roles and the chosen subject', (t) => {
  const seen = [];
  configure({ security: { isGranted: (...args) => seen.push(args) > 0 } });
  for (const options of [{}, { checkRequest: true }, { checkField: 'shop' }]) {
    t.is(wrapped(Security({ roles: ['a', 'b'], ...options })).now({ shop: 0 }), 'done');
  }
  t.deepEqual(seen, [
    [['a', 'b'], undefined],
    [['a', 'b'], { shop: 0 }],
    [['a', 'b'], 0],
  ]);
  t.throws(
    () => wrapped(Security({ roles: 'a', checkField: 'shop' })).now({}),
    fault(DENIED, /no field shop/),
  );
});

test('Security lets in nothing but true', async (t) => {
  const order = wrapped(Security({ roles: 'buyer' }));
  t.throws(() => order.now(), fault(DENIED, /configure\(\{ security \}\)/));
  for (const verdict of [false, 1, 'true', undefined, {}]) {
    configure({ security: { isGranted: () => verdict } });
    t.throws(() => order.now(), fault(DENIED, /PlaceHTTPOrder\.now.*buyer/));
    configure({ security: { isGranted: async () => verdict } });
    await t.throwsAsync(order.later(), fault(DENIED));
  }
  for (const isGranted of [explode, async () => explode()]) {
    configure({ security: { isGranted } });
    t.throws(() => order.now(), fault(DENIED));
    t.is((await t.throwsAsync(order.later(), fault(DENIED))).cause, boom);
  }
  configure({ security: { isGranted: async () => true } });
  t.throws(() => order.now(), fault(DENIED, /synchronous/));
  t.is(order.runs, 0);
  t.is(await order.later(), 'done');
});

test('handlers are picked by name, with one default', (t) => {
  const named = (name, verdict, more) => ({ name, handler: { isGranted: () => verdict }, ...more });
  configure({ security: [named('strict', false), named('lax', true, { default: true })] });
  const call = (handler) => wrapped(Security({ roles: 'a', handler })).now();
  t.throws(() => call('strict'), fault(DENIED, /needs a/));
  t.throws(() => call('other'), fault(DENIED, /handler 'other'/));

  for (const [configuration, message] of [
    [{ security: [named('a'), named('a')] }, /two handlers are named 'a'/],
    [
      { security: ['a', 'b'].map((name) => named(name, false, { default: true })) },
      /second default/,
    ],
    [{ security: named('a').handler, transaction: { begin() {} } }, /commit\(\) and rollback\(\)/],
    [{ logger: console }, /unknown option 'logger'/],
    [undefined, /must be an object/],
  ]) {
    t.throws(() => configure(configuration), fault('CLASSY_INVALID_CONFIG', message));
  }
  t.deepEqual([call(), call('lax')], ['done', 'done']);
});

test('a wrong option is an error before anything is called', (t) => {
  for (const [attempt, message] of [
    [() => Security(), /roles must be/],
    [() => Security({ roles: [] }), /roles must be/],
    [() => Security({ roles: 'a', checkRequest: true, checkField: 'b' }), /only one/],
    [() => Transaction({ isolation: 1 }), /unknown option 'isolation'/],
    [() => Transaction({}, 'run', {}), /parentheses: @Transaction\(\)/],
    [() => createProxy({ *rows() {} }, [Transaction()]), /generator/],
    [() => Event({ on: 'after' }), /'pre', 'post' or 'exception'/],
    [() => Log({ level: 'loud' }), /one of trace/],
  ]) {
    t.throws(attempt, fault('CLASSY_INVALID_ARGUMENT', message));
  }
});

test('Event gives a name and a payload to send, or to an EventEmitter', async (t) => {
  const sent = [];
  configure({ event: { send: async (...args) => (await tick(), sent.push(args)) } });
  const order = wrapped(Event(), Event({ name: 'Order placed', on: ['pre', 'exception'] }));
  await order.later('good');
  await t.throwsAsync(order.later('bad'), { is: boom });
  const call = { className: 'PlaceHTTPOrder', method: 'later' };
  t.deepEqual(sent, [
    ['use_case.pre.order_placed', { ...call, args: ['good'] }],
    ['use_case.post.place_http_order', { ...call, args: ['good'], result: 'done' }],
    ['use_case.pre.order_placed', { ...call, args: ['bad'] }],
    ['use_case.exception.order_placed', { ...call, args: ['bad'], error: boom }],
  ]);

  const results = [];
  const event = new EventEmitter().on('shop.post.place_http_order', ({ result }) =>
    results.push(result),
  );
  configure({ event, eventPrefix: 'shop' });
  order.now();
  t.deepEqual(results, ['done']);
});

test('a missing event handler stops the call before the method runs', (t) => {
  const order = wrapped(Event());
  t.throws(() => order.now(), fault('CLASSY_MISSING_HANDLER', /default event handler/));
  t.is(order.runs, 0);
});

test('a handler that fails does not hide the exception, and a logger never fails a call', async (t) => {
  configure({
    event: { send: () => JSON.parse('') },
    log: { warn: () => JSON.parse(''), error() {} },
  });
  const order = wrapped(Event({ on: 'exception' }), Log({ on: 'post' }));
  const warnings = await warningsFrom(() => {
    t.throws(() => order.now('bad'), { is: boom });
    t.is(order.now(), 'done');
  });
  t.deepEqual(
    warnings.map(({ code }) => code),
    ['CLASSY_HANDLER_FAILED', 'CLASSY_HANDLER_FAILED'],
  );
});

test('by default Log gives pino only exceptions, at warn and without arguments', async (t) => {
  const { lines, stream } = sink();
  configure({ log: pino({ base: null, timestamp: false }, stream) });
  const order = wrapped(Log());
  await order.later('good', 'secret');
  await t.throwsAsync(order.later('bad', 'secret'));
  t.is(lines.length, 1);
  t.like(JSON.parse(lines[0]), {
    level: 40,
    msg: 'PlaceHTTPOrder.later failed: boom',
    err: { message: 'boom' },
  });
  t.false(lines.pop().includes('secret'));

  const context = ({ args }) => ({ who: args[0], shop: 7 });
  wrapped(
    Log({ on: 'pre', level: 'info', message: '{who} at {shop} {unknown}', context }),
    Log({ on: 'post', level: 'error', args: true }),
  ).now('{shop} %s');
  t.deepEqual(lines.map(JSON.parse), [
    { level: 30, who: '{shop} %s', shop: 7, msg: '{shop} %s at 7 {unknown}' },
    { level: 50, args: ['{shop} %s'], msg: 'PlaceHTTPOrder.now finished' },
  ]);
});

test('Log writes to winston and to a console', async (t) => {
  const { lines, stream } = sink();
  const transports = [new winston.transports.Stream({ stream })];
  configure({
    log: [
      { name: 'winston', handler: winston.createLogger({ transports }), default: true },
      { name: 'console', handler: new Console(stream) },
    ],
  });
  t.throws(() => wrapped(Log({ level: 'fatal', context: { shop: 7 } })).now('bad'));
  await tick();
  t.like(JSON.parse(lines.pop()), { level: 'error', shop: 7, err: { message: 'boom' } });
  wrapped(
    Log({ handler: 'console', on: 'pre', message: 'to {who}', context: { who: '%o' } }),
  ).now();
  t.deepEqual(lines, [`to %o { who: '%o' }\n`]);
});

test('with no handler, Log writes to console', (t) => {
  const warn = sinon.stub(console, 'warn');
  t.teardown(() => warn.restore());
  t.throws(() => wrapped(Log()).now('bad'));
  t.deepEqual(warn.args, [['PlaceHTTPOrder.now failed: boom', { err: boom }]]);
});
