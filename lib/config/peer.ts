// Tools come from the user's project: a linked classy would otherwise find a copy of its own.
import Module = require('node:module');
import path = require('node:path');
import { ClassyError } from '../common/errors.js';

/** With pnpm, a dependency of a dependency is found only by way of those in between, `via`. */
export function resolvePeer(
  name: string,
  root: string,
  via: readonly string[] = [],
): string | undefined {
  for (const steps of [[name], [...via, name]]) {
    try {
      return steps.reduce(
        (from, next) => Module.createRequire(from).resolve(next),
        path.join(root, 'package.json'),
      );
    } catch {
      continue;
    }
  }
  return undefined;
}

export function requireDefault(file: string): unknown {
  const loaded = Module.createRequire(file)(file) as { default?: unknown };
  return typeof loaded === 'function' ? loaded : (loaded.default ?? loaded);
}

export function missingPeer(name: string, root: string): ClassyError {
  return new ClassyError(
    'CLASSY_INVALID_CONFIG',
    `Cannot find ${name} from ${root}. Add it to the devDependencies there.`,
  );
}

export function requirePeer(name: string, root: string): unknown {
  const file = resolvePeer(name, root);
  if (!file) throw missingPeer(name, root);
  return requireDefault(file);
}
