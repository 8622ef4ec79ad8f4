// What an ES module loads in place of ./in-jest.cjs, since only such a module can ask jest about an import.
/* global __classy$ */
import './in-jest.cjs';

__classy$.adaptJest({ meta: import.meta });
