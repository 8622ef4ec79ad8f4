'use strict';
try {
  require('../dist/babel/index.js');
} catch (error) {
  require('./start-up.js').stop(error);
}
