import path = require('node:path');
import { resolvePeer } from '../config/peer.js';
import { loadLog } from '../runtime/load-log.js';

/** The stubs of jest or vitest under those. Elsewhere sinon's, if `caller` has it, and else those of `node:test`. */
export function stubFactoryFor(caller: string): () => unknown {
  if (loadLog.runner?.stub) return loadLog.runner.stub;
  const sinon = resolvePeer('sinon', path.dirname(caller));
  if (sinon) {
    const { createRequire } = process.getBuiltinModule('node:module');
    const loaded = createRequire(caller)(sinon) as { stub(): unknown };
    return () => loaded.stub();
  }
  const { mock } = process.getBuiltinModule('node:test');
  return () => mock.fn();
}
