const test = require('ava');
const sinon = require('sinon');
const { clear, registerProxy, registerStaticProxy, setClassFilter } = require('classy');

// Money is a plain value, which no test should replace.
setClassFilter((name, file) => name !== 'Money' && !file.includes('node_modules'));

const { Invoice, Money } = require('../src/invoice.js');
const { Mailer } = require('../src/mailer.js');
const { sendReminders } = require('../src/reminders.js');

let invoices, mailer, audit;

test.beforeEach(() => {
  const overdue = sinon.stub().returns([new Invoice('customer@example.com', 1250)]);
  invoices = registerStaticProxy(Invoice, { overdue });
  mailer = registerProxy(Mailer, sinon.createStubInstance(Mailer));
  audit = registerProxy('AuditLog', { record: sinon.stub() });
});

test.afterEach.always(clear);

test('sends an urgent reminder for an overdue invoice', (t) => {
  sendReminders();
  t.deepEqual(mailer.send.args, [['customer@example.com', 'You owe 12.50.']]);
  t.is(mailer.priority, Mailer.URGENT);
});

test('sends nothing when nothing is overdue', (t) => {
  invoices.overdue.returns([]);
  sendReminders();
  t.false(mailer.send.called);
});

test('records the reminder with a singleton of an unexported class', (t) => {
  sendReminders();
  t.deepEqual(audit.record.args, [['Reminded customer@example.com']]);
});

test('refuses a double for a filtered class', (t) => {
  t.throws(() => registerProxy(Money, {}), { code: 'CLASSY_NOT_INTERCEPTED' });
});

test('runs the real code again after clear()', (t) => {
  clear();
  t.throws(sendReminders, { message: /query the database/ });
});
