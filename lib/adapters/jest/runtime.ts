// What each file that classy/jest rewrites loads first, inside jest's sandbox.
declare const jest: { deepUnmock(name: string): void } | undefined;

// Under `automock`, jest would give a mock.
if (typeof jest === 'object') jest.deepUnmock('../../runtime/shared-core.js');
(require('../../runtime/shared-core.js') as typeof import('../../runtime/shared-core.js'))
  .sharedCore()
  .adapted('jest');

export {};
