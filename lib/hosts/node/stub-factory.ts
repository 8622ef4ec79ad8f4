import path = require('node:path');
import { resolvePeer } from '../../config/peer.js';

/** sinon's stubs if `caller` has sinon, and else those of `node:test`. */
export function stubFactoryFor(caller: string): () => unknown {
  const sinon = resolvePeer('sinon', path.dirname(caller));
  if (sinon) {
    const { createRequire } = process.getBuiltinModule('node:module');
    const loaded = createRequire(caller)(sinon) as { stub(): unknown };
    return () => loaded.stub();
  }
  const { mock } = process.getBuiltinModule('node:test');
  return () => mock.fn();
}
