class Mailer {
  static URGENT = 1;

  constructor() {
    throw new Error('This would connect to the mail server.');
  }

  send(to, text) {
    throw new Error(`This would send "${text}" to ${to}.`);
  }
}

module.exports = { Mailer };
