// jest, vitest and node:test fail a test whose `afterEach` throws, and go on with the next. mocha and ava need help.
import type { TestSupport } from '../runtime/module-host.js';
import { followAva } from './ava/runner.js';
import { followMocha } from './mocha/runner.js';
import { startedPackage } from './runner-packages.js';

/** Can be called again, for a runner that has loaded since. */
export function followTests(support: TestSupport): void {
  const started = startedPackage();
  if (started?.name === 'ava') followAva(started.dir, support);
  else followMocha(support);
}
