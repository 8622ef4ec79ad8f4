const { scenario } = require('../helpers/scenario.js');

scenario(
  'callOriginal runs every kind of member on the real receiver',
  async ({ assert, callOriginal, registerProxy, registerStaticProxy, sinon, tick }) => {
    const wrap =
      (fn) =>
      (...args) =>
        fn(...args);
    class Inner {
      #name = 'inner';
      get(a) {
        return this.#name + a;
      }
    }
    class Store extends Map {
      #name = 'real';
      inner = new Inner();
      static make(a) {
        return this.name + a;
      }
      plain(a = Math.abs(7)) {
        return this.#name + a;
      }
      async later(a) {
        return this.#name + a;
      }
      *each(a) {
        yield this.#name + a;
      }
      arrow = (a) => this.#name + a;
      pattern = ([a]) => this.#name + a;
      wrapped = wrap((a) => this.#name + a);
      depth(n) {
        return n === 0 ? 'end' : this.depth(n - 1);
      }
      get name() {
        return this.#name;
      }
      set name(value) {
        this.#name = value;
      }
    }
    const store = new Store([[1, 'real1']]);
    const same = () => `<${callOriginal()}>`;
    const depth = sinon.spy(same);
    registerProxy(
      Store,
      {
        plain: same,
        arrow: same,
        pattern: same,
        wrapped: same,
        get: same,
        depth,
        inner: { get: same },
        later: async (a) => (await tick(), `<${await callOriginal(a + 1)}${await callOriginal()}>`),
        *each() {
          yield* callOriginal();
          yield 'double';
        },
        get name() {
          return same();
        },
        set name(value) {
          callOriginal(value.toUpperCase());
        },
      },
      { partial: true },
    );
    registerStaticProxy(Store, { make: same });

    assert.deepEqual(
      [store.plain(1), store.arrow(1), store.pattern([1]), store.wrapped(1), store.get(1)],
      Array(5).fill('<real1>'),
    );
    assert.deepEqual(
      [store.plain(), store.inner.get(1), Store.make(1), ...store.each(1)],
      ['<real7>', '<inner1>', '<Store1>', 'real1', 'double'],
    );
    assert.deepEqual(await Promise.all([store.later(1), store.later(5)]), [
      '<real2real1>',
      '<real6real5>',
    ]);
    assert.deepEqual([store.depth(2), depth.callCount], ['<<<end>>>', 3]);
    store.name = 'new';
    assert.equal(store.name, '<NEW>');
  },
);

scenario(
  'callOriginal says when there is no original',
  async ({ assert, callOriginal, fails, registerProxy }) => {
    class Store {
      #name = 'real';
      name() {
        return this.#name;
      }
      async later() {
        return this.#name;
      }
      run(task) {
        return task();
      }
    }
    const older = new Store();
    registerProxy(Store, {
      name: callOriginal,
      later: () => callOriginal(),
      run: () => callOriginal(),
    });
    fails(callOriginal, 'CLASSY_NO_ORIGINAL', /outside a double/);
    fails(() => older.run(callOriginal), 'CLASSY_NO_ORIGINAL', /outside a double/);
    fails(() => new Store().name(), 'CLASSY_NO_ORIGINAL', /Store\.name.*real instance/);
    await assert.rejects(new Store().later(), { code: 'CLASSY_NO_ORIGINAL' });
    assert.deepEqual([await older.later(), new Store().run(() => 1)], ['real', 1]);
    fails(callOriginal, 'CLASSY_NO_ORIGINAL');
  },
);
