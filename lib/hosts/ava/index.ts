import type { TestFn } from 'ava';
import { requirePeer } from '../../config/peer.js';
import { sharedCore } from '../../runtime/shared-core.js';

export type * from 'ava';

sharedCore().api().scopeEachTest();

/** ava's `test`. Each test of the file has one private scope, shared with its `beforeEach` and `afterEach` hooks. */
const test = requirePeer('ava', process.cwd()) as TestFn;
// A compiler reads an import of the default from here, and ava 8 has none.
if (!('default' in test)) Object.defineProperty(test, 'default', { value: test });
export default test;
module.exports = test;
