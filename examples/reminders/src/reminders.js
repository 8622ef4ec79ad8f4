const { Invoice } = require('./invoice.js');
const { Mailer } = require('./mailer.js');

// Not exported, so no module mocker can reach it.
class AuditLog {
  record(line) {
    throw new Error(`This would write "${line}" to the audit server.`);
  }
}

const audit = new AuditLog();

function sendReminders() {
  for (const invoice of Invoice.overdue()) {
    const mailer = new Mailer();
    mailer.priority = Mailer.URGENT;
    mailer.send(invoice.customer, `You owe ${invoice.total}.`);
    audit.record(`Reminded ${invoice.customer}`);
  }
}

module.exports = { sendReminders };
