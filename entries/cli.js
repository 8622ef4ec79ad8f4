#!/usr/bin/env node
'use strict';
try {
  require('../dist/cli/main.js');
} catch (error) {
  require('./start-up.js').stop(error);
}
