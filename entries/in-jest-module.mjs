// What an ES module loads in place of ./in-jest.js, since only such a module can ask jest about an import.
/* global __classy$ */
import './in-jest.js';

__classy$.adaptJest({ meta: import.meta });
