const { ClassyError } = require('classy/intercept');

/** What `t.throws` expects of one of classy's errors. */
const fault = (code, message = /./) => ({ instanceOf: ClassyError, code, message });

/** The process warnings that `fn` raises, which are kept off the terminal. */
const { warningsFrom } = require('./toolkit.js')({});

module.exports = { fault, warningsFrom };
