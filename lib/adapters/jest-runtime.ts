// What each file that classy/jest rewrites loads first, inside jest's sandbox.
declare const jest: { deepUnmock(name: string): void } | undefined;

// Under `automock`, jest would give a mock.
if (typeof jest === 'object') jest.deepUnmock('../shared-core.js');
(require('../shared-core.js') as typeof import('../shared-core.js')).sharedCore().adapted('jest');

export {};
