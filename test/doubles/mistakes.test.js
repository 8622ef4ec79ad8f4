// A newcomer's mistakes in a double, none of which may make a test pass.
const { scenario } = require('../helpers/scenario.js');

const HEALTH = {
  'health.js': `
    export class Probe { ping() {} static reach() {} }
    export const ping = () => new Probe().ping();
    export const later = async () => (await null, ping());
    export function bare() { try { ping(); } catch { return 'down'; } }
    export function logged() { try { ping(); } catch (error) { return error.code + error.message; } }
    export function ofClass() { try { Probe.reach(); } catch { return 'down'; } }
    export function wrapped() { try { ping(); } catch (cause) { throw new RangeError('down', { cause }); } }
    export function again() { try { ping(); } catch (error) { error.message += '!'; throw error; } }
    export const chained = () => later().catch(() => 'down');
    export const settled = () => Promise.allSettled([later()]);`,
};

scenario(
  'a missing member that the code under test has caught is reported',
  { files: HEALTH },
  async ({
    assert,
    clear,
    fails,
    load,
    registerProxy,
    registerProxyFactory,
    registerStaticProxy,
  }) => {
    const health = await load('./health.js');
    for (const run of [
      health.bare,
      health.logged,
      health.chained,
      health.settled,
      () => assert.throws(health.wrapped, RangeError),
      () => assert.throws(health.ping),
      () => assert.rejects(health.later),
    ]) {
      registerProxy(health.Probe, { pnig() {} });
      await run();
      fails(clear, 'CLASSY_MISSING_MEMBER', /has pnig.*thrown into health\.js/);
    }
    registerStaticProxy(health.Probe, {});
    health.ofClass();
    fails(clear, 'CLASSY_MISSING_MEMBER', /Probe\.reach/);
    registerProxyFactory(health.Probe, () => {});
    health.bare();
    fails(clear, 'CLASSY_INVALID_ARGUMENT', /the double itself/);
  },
);

scenario(
  'a test that expects the error of a missing member passes',
  { files: HEALTH },
  async ({ assert, ClassyError, clear, load, registerProxy }) => {
    const health = await load('./health.js');
    const code = 'CLASSY_MISSING_MEMBER';
    for (const run of [
      () => assert.throws(() => new health.Probe().ping()),
      () => assert.throws(health.ping, { code }),
      () => assert.throws(health.ping, /has no ping/),
      () => assert.throws(health.ping, ClassyError),
      () => assert.throws(health.again, { message: /!$/ }),
      () => assert.rejects(health.later, { code }),
      () => health.later().catch((error) => assert.deepEqual({ ...error }, { code })),
    ]) {
      registerProxy(health.Probe, { pnig() {} });
      await run();
      clear();
    }
  },
);

const CLEANERS = {
  'cleaners.js': `
    const run = (self) => (self.dryRun ? 'skipped' : 'deleted');
    export class Assigns { constructor() { this.dryRun = false; this.dryRun = false; } run() { return run(this); } }
    export class Field { dryRun = false; run() { return run(this); } }
    export class Child extends Assigns { other = 1; }
    export class Mixes { constructor() { Object.assign(this, { dryRun: false }); } run() { return run(this); } }
    export class Unset { run() { return run(this); } }
    export function Old() { this.dryRun = false; }
    Old.prototype.run = function () { return run(this); };
    export class Hidden { #dryRun = false; run() { return this.#dryRun; } }
    export class Nested {
      constructor(given) { this.given = given; this.own = { dryRun: false, load() {} }; }
      run() { return [run(this.own), run(this.given)]; }
    }
    export class Retries {
      left = 100;
      run() { let runs = 0; while (this.left-- > 0) runs++; return runs; }
    }`,
};

scenario(
  "a partial double's data answers for a field",
  { files: CLEANERS },
  async ({ assert, clear, load, registerProxy, registerProxyFactory }) => {
    const { Assigns, Field, Child, Mixes, Unset, Old, Nested, Retries } =
      await load('./cleaners.js');
    const partial = { partial: true };
    for (const Class of [Assigns, Field, Child, Mixes, Unset, Old]) {
      const older = Array.from({ length: 20 }, () => new Class()).at(-1);
      for (const double of [
        { dryRun: true },
        {
          get dryRun() {
            return true;
          },
        },
      ]) {
        registerProxy(Class, double, partial);
        const newer = new Class();
        assert.deepEqual([older.run(), newer.run()], ['skipped', 'skipped'], Class.name);
        clear();
        assert.deepEqual([older.run(), newer.run()], ['deleted', 'deleted']);
      }
      registerProxyFactory(Class, (dryRun) => ({ dryRun }), partial);
      assert.deepEqual(
        [new Class(true).run(), new Class(false).run()],
        ['skipped', 'deleted'],
        Class.name,
      );
      clear();
    }

    const part = { dryRun: true, load() {} };
    registerProxy(Nested, { own: { ...part }, given: { ...part } }, partial);
    assert.deepEqual(new Nested({ dryRun: false, load() {} }).run(), ['skipped', 'skipped']);
    const double = registerProxy(Retries, { left: 2 }, partial);
    assert.deepEqual([new Retries().run(), new Retries().run(), double.left], [2, 2, 2]);
    clear();
  },
);

scenario(
  "a partial double's data that cannot answer is reported",
  { files: CLEANERS },
  async ({ clear, fails, load, registerProxy }) => {
    const { Assigns, Hidden } = await load('./cleaners.js');
    const partial = { partial: true };
    registerProxy(Hidden, { dryRun: true, run() {} }, partial);
    fails(clear, 'CLASSY_UNKNOWN_MEMBER', /has #dryRun, which no double can reach/);
    registerProxy(Assigns, { dryrun: true, run() {} }, partial);
    fails(clear, 'CLASSY_UNKNOWN_MEMBER', /Did you mean dryRun/);
    registerProxy(Assigns, { simulate: true }, partial);
    fails(clear, 'CLASSY_UNKNOWN_MEMBER', /replaces nothing/);
    registerProxy(Assigns, {}, partial).dryRun = true;
    fails(clear, 'CLASSY_TOO_LATE', /got dryRun after it was registered/);
    registerProxy(Assigns, { runs: [], run() {} }, partial);
    clear();
  },
);

scenario(
  'a function for a getter or a field of data is reported, and a getter that a full double lacks throws',
  ({
    assert,
    autoDouble,
    clear,
    fails,
    registerObjectProxy,
    registerProxy,
    registerStaticProxy,
    sinon,
  }) => {
    class Link {
      isSlow = false;
      static get isUp() {
        return false;
      }
      get isOpen() {
        return false;
      }
      get handler() {
        return this.given;
      }
    }
    const older = new Link();
    const literal = {
      get isOpen() {
        return false;
      },
    };
    for (const make of [() => sinon.stub().returns(false), () => () => false]) {
      for (const read of [
        () => (registerProxy(Link, { isOpen: make() }), new Link().isOpen),
        () => (registerProxy(Link, { isOpen: make() }, { partial: true }), older.isOpen),
        () => (registerProxy(Link, { isSlow: make() }, { partial: true }), older.isSlow),
        () => (
          (registerProxy(Link, autoDouble(Link, sinon.stub)).isOpen = make()),
          new Link().isOpen
        ),
        () => (registerStaticProxy(Link, { isUp: make() }), Link.isUp),
        () => (registerObjectProxy(older, { isOpen: make() }), older.isOpen),
        () => (registerObjectProxy(literal, { isOpen: make() }), literal.isOpen),
      ]) {
        read();
        fails(clear, 'CLASSY_UNKNOWN_MEMBER', /is read and not called.*get is\w+\(\)/);
      }
      registerProxy(Link, { handler: make() });
      assert.equal(new Link().handler(), false);
      clear();
    }

    registerProxy(Link, {});
    for (const link of [older, new Link()])
      fails(() => link.isOpen, 'CLASSY_MISSING_MEMBER', /Link\.isOpen/);
    registerProxy(Link, autoDouble(Link, sinon.stub));
    assert.equal(new Link().isOpen, undefined);
  },
);

scenario(
  'what is passed in place of a double or a filter is refused, with the call that was meant',
  ({ fails, registerProxy, registerProxyFactory, registerStaticProxy, setClassFilter, sinon }) => {
    class Mailer {
      send() {}
    }
    const refuses = (fn, pattern) => fails(fn, 'CLASSY_INVALID_ARGUMENT', pattern);
    refuses(() => registerProxy(Mailer, () => ({ send() {} })), /registerProxyFactory\(/);
    refuses(() => registerProxy(Mailer, sinon.stub()), /onConstruct/);
    refuses(() => registerProxy(Mailer, { constructor: sinon.spy() }), /onConstruct/);
    refuses(() => registerProxy(Mailer, { constructor() {} }), /onConstruct/);
    refuses(() => registerProxy(Mailer, Promise.resolve({})), /Await it/);
    refuses(() => registerStaticProxy(Mailer, sinon.stub()), /Name the method/);
    refuses(() => registerProxyFactory(Mailer, { send() {} }), /call registerProxy\b/);
    refuses(() => registerProxyFactory(Mailer, async () => ({})), /cannot wait/);
    refuses(() => setClassFilter(async () => false), /not async/);
    setClassFilter(() => Promise.resolve(false));
    refuses(() => registerProxy(Mailer, {}), /returned a promise/);
    setClassFilter(undefined);
    registerProxyFactory(Mailer, () => ({ constructor() {} }));
    refuses(() => new Mailer(), /onConstruct/);
  },
);
