'use strict';
try {
  require('../dist/adapters/babel/index.js');
} catch (error) {
  require('./start-up.js').stop(error);
}
