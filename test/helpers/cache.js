const { collectEvents, configureCache } = require('classy/cache');
const { intercept } = require('classy/intercept');

// A busy test machine must not look like a frozen server.
const PATIENT = 20_000;

/** Sets pools and a clock for one serial test, and records its events. */
function useCache(t, pools = {}, more = {}) {
  let now = Date.now();
  const patient = Object.entries({ default: {}, ...pools }).map(([name, pool]) => [
    name,
    { deadline: PATIENT, ...pool },
  ]);
  configureCache({ pools: Object.fromEntries(patient), clock: () => now, ...more });
  const { events, stop } = collectEvents();
  t.teardown(() => {
    stop();
    const reset = (names) => Object.fromEntries(names.map((name) => [name, null]));
    configureCache({
      pools: reset(patient.map(([name]) => name)),
      ...reset(['clock', 'random', 'mode', 'serializer', 'keyGenerator']),
    });
  });
  return {
    events,
    stop,
    pass: (seconds) => (now += seconds * 1000),
    errors: () => events.flatMap(({ error }) => (error ? (error.code ?? error.message) : [])),
  };
}

/** A shop whose reads are counted, and can be held up. */
function shopWith(aspects) {
  class Shop {
    runs = 0;
    prices = {};
    held;
    async get(sku) {
      this.runs++;
      const price = this.prices[sku] ?? 0;
      await this.held?.();
      return price;
    }
    peek(sku) {
      this.runs++;
      return this.prices[sku] ?? 0;
    }
    async save(product) {
      this.prices[product.sku] = product.price;
      await this.held?.();
      return product.price;
    }
    async remove(product) {
      delete this.prices[product.sku];
      delete product.sku;
    }
    /** Holds up the next call, and resolves once it has got there. */
    holdNext() {
      return new Promise((reached) => {
        this.held = () => new Promise((release) => ((this.held = undefined), reached(release)));
      });
    }
  }
  intercept(Shop, aspects);
  return new Shop();
}

module.exports = { shopWith, useCache };
