const fs = require('node:fs');
const path = require('node:path');
const v8 = require('node:v8');
const { crc32 } = require('node:zlib');
const { serial: test } = require('ava');
const { Cacheable, cachePool, fileStore, memoryStore, registerClass } = require('classy/cache');
const { shopWith, useCache } = require('../../helpers/cache.js');
const { fault } = require('../../helpers/production.js');
const { temporaryFolder } = require('../../helpers/project.js');

function onFiles(t, more) {
  const dir = temporaryFolder(t);
  const cache = useCache(t, { default: { layers: [fileStore(dir)] } }, more);
  const files = () => fs.readdirSync(dir).map((name) => path.join(dir, name));
  const entryFile = () =>
    files().find((file) => fs.readFileSync(file, 'utf8').includes('classy/1'));
  return {
    ...cache,
    dir,
    files,
    entryFile,
    shop: shopWith({ peek: [Cacheable({ key: '{sku}' })] }),
  };
}

const ran = [];
class Order {
  constructor() {
    ran.push('constructor');
  }
  set total(value) {
    ran.push(value);
  }
}
registerClass(Order, { name: 'shop "Order"' });

test('a registered class comes back with no constructor or setter run', (t) => {
  onFiles(t);
  const order = new Order();
  Object.defineProperties(order, {
    self: { value: order, enumerable: true },
    total: { value: 5, enumerable: true },
  });
  class Token {
    #text;
    constructor(text) {
      this.#text = text;
    }
    toString() {
      return this.#text;
    }
  }
  t.throws(() => registerClass(Token), fault('CLASSY_INVALID_ARGUMENT', /needs encode and decode/));
  t.throws(
    () => registerClass(class {}, { name: 'shop "Order"' }),
    fault('CLASSY_INVALID_ARGUMENT', /another class/),
  );
  registerClass(Token, { encode: String, decode: (text) => new Token(text) });

  cachePool().set('a', [order, new Token('')]);
  const [copy, token] = cachePool().get('a');
  t.true(copy instanceof Order && copy.self === copy && token instanceof Token);
  t.deepEqual([copy.total, String(token), ran], [5, '', ['constructor']]);
});

test('a value that would come back as something else is returned uncached', (t) => {
  const { shop, events } = onFiles(t);
  for (const value of [
    { in: [new (class Unknown {})()] },
    new (class Index extends Map {})(),
    () => {},
    new Error('a'),
    /(?<name>a)/.exec('a'),
  ]) {
    shop.prices.a = value;
    t.is(shop.peek('a'), value);
  }
  const errors = events.flatMap(({ error }) => error ?? []);
  t.deepEqual(
    errors.map(({ code }) => code),
    Array(5).fill('CLASSY_UNCACHEABLE_VALUE'),
  );
  t.regex(errors[0].message, /registerClass\(Unknown\)/);
});

test('the serializer can be replaced', (t) => {
  const serializer = {
    serialize: (value) => v8.serialize(value).toString('base64'),
    deserialize: (text) => v8.deserialize(Buffer.from(text, 'base64')),
  };
  onFiles(t, { serializer });
  cachePool().set('a', new RangeError('kept'));
  t.true(cachePool().get('a') instanceof RangeError);
});

test('an entry that is cut short, or has any byte changed, is never a wrong hit', (t) => {
  const { shop, entryFile } = onFiles(t);
  shop.prices.a = 12345;
  shop.peek('a');
  const file = entryFile();
  const whole = fs.readFileSync(file);
  // The first line only says when the file can be swept away.
  for (let at = 16; at < whole.length - 1; at++) {
    for (const damaged of [
      whole.subarray(0, at),
      Buffer.from(whole).fill(whole[at] ^ 1, at, at + 1),
    ]) {
      fs.writeFileSync(file, damaged);
      t.false(cachePool().has('a'));
    }
  }
  t.deepEqual([shop.peek('a'), shop.peek('a'), shop.runs], [12345, 12345, 2]);
});

test('damaged tokens heal, and an entry with a right checksum still cannot pollute', (t) => {
  const { shop, files, entryFile, errors } = onFiles(t);
  shop.peek('a');
  for (const file of files()) fs.writeFileSync(file, '');
  t.deepEqual([shop.peek('a'), shop.peek('a'), shop.runs], [0, 0, 2]);

  const file = entryFile();
  const [, head, json] = /^(.*\nclassy\/1) \w+ (.*)/.exec(fs.readFileSync(file, 'utf8'));
  const order = JSON.stringify(`class:${encodeURIComponent('shop "Order"')}`);
  const hostile = [
    '[{"__proto__":1},{"polluted":2},true]',
    '[["null","__proto__",1],{}]',
    '[["Function",1],"1"]',
    `[[${order},1],[]]`,
  ];
  for (const value of hostile) {
    const body = JSON.stringify({ ...JSON.parse(json), value });
    fs.writeFileSync(file, `${head} ${crc32(body).toString(16).padStart(8, '0')} ${body}`);
    t.false(cachePool().has('a'));
  }
  t.deepEqual(errors(), Array(4).fill('CLASSY_CORRUPT_ENTRY'));
  t.is({}.polluted, undefined);
});

test('a folder that is unusable costs only the cache, and expired files are swept', (t) => {
  const { shop, dir, files, pass, errors } = onFiles(t);
  fs.writeFileSync(path.join(dir, 'notes.txt'), '0000000000000001');
  for (let id = 0; id < 20; id++) cachePool().set(`old ${id}`, 1, { ttl: 1 });
  pass(3600);
  for (let round = 0; round < 40; round++) cachePool().set('new', 1);
  t.is(files().length, ['notes', 'pool token', 'key token', 'revision', 'entry'].length);

  fs.rmSync(dir, { recursive: true });
  t.deepEqual([shop.peek('a'), shop.peek('a'), shop.runs, errors()], [0, 0, 1, []]);
  fs.rmSync(dir, { recursive: true });
  fs.writeFileSync(dir, '');
  t.deepEqual([shop.peek('a'), errors()[0]], [0, 'ENOTDIR']);
  useCache(t, { default: { layers: [memoryStore(), fileStore(dir)] } });
  t.deepEqual([shop.peek('a'), shop.peek('a'), shop.runs], [0, 0, 3]);
});
