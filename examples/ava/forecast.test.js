import { clear, registerProxy } from 'classy';
import test from 'classy/ava';
import sinon from 'sinon';
import { forecast, Station } from './forecast.js';

// The tests run at once, and each has this hook's double to itself.
test.beforeEach((t) => {
  t.context = { station: registerProxy(Station, sinon.createStubInstance(Station)) };
});

test.afterEach.always(clear);

const reports = test.macro({
  title: (_, degrees) => `reports ${degrees} degrees`,
  async exec(t, degrees) {
    t.context.station.degrees.returns(degrees);
    t.is(await forecast(), degrees);
    t.is(t.context.station.degrees.callCount, 1);
  },
});

test(reports, -5);
test(reports, 20);
test(reports, 35);
