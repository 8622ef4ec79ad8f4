'use strict';
try {
  require('./dist/register.js');
} catch (error) {
  require('./entries/start-up.js').stop(error);
}
