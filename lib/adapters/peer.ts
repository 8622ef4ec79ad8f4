import Module = require('node:module');
import path = require('node:path');
import { ClassyError } from '../common/errors.js';

/** Loads a tool from the user's project: a linked classy would otherwise find a copy of its own. */
export function requirePeer(name: string, root: string, via: readonly string[] = []): unknown {
  const fromRoot = Module.createRequire(path.join(root, 'package.json'));
  // With pnpm, a dependency of a dependency is found only by way of those in between.
  const fromVia = (): NodeJS.Require =>
    via.reduce((from, next) => Module.createRequire(from.resolve(next)), fromRoot);
  for (const from of [(): NodeJS.Require => fromRoot, fromVia]) {
    let file: string;
    try {
      file = from().resolve(name);
    } catch {
      continue;
    }
    const loaded = fromRoot(file) as { default?: unknown };
    return typeof loaded === 'function' ? loaded : (loaded.default ?? loaded);
  }
  throw new ClassyError(
    'CLASSY_INVALID_CONFIG',
    `Cannot find ${name} from ${root}. Install it with: npm install --save-dev ${name}`,
  );
}
