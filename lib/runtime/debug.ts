import util = require('node:util');

/** Prints under `NODE_DEBUG=classy`. */
export const debug: util.DebugLogger = util.debuglog('classy');
