const { EventEmitter } = require('node:events');

class Mailer extends EventEmitter {
  static retries = Number(3);
  queue = new Array(0);
  onSent = (id = Number(0)) => id;

  send(to) {
    if (!to) return 'nobody';
    throw new Error('This would send mail.');
  }
}

class Form {
  ['is' + 'Valid'] = ({ email }) => email.includes('@');

  reset() {
    return 'never called';
  }
}

exports.signUp = (email) => (new Form().isValid({ email }) ? new Mailer().send(email) : 'invalid');
