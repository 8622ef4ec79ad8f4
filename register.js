'use strict';
require('./dist/register.js');
