import path = require('node:path');
import { currentConfig } from '../../config/config.js';
import { fromViteId } from '../../config/paths.js';
import { sourceFor } from '../../config/source-files.js';
import { resolveModule } from '../resolve.js';

// Vite would refuse to import a module that is not on disk, before vitest could give its double. So
// the plugin gives each such module an id of its own.
const PREFIX = 'virtual:classy/';

/** In Vite's process: the modules that tests have doubled although they were not on disk. */
export const declaredAbsent = new Set<string>();

export function stillAbsent(): string[] {
  return [...declaredAbsent].filter((id) =>
    path.isAbsolute(id)
      ? !sourceFor(id)
      : !resolveModule(id, path.join(currentConfig().root, 'package.json'), 'import'),
  );
}

export function virtualIdFor(id: string): string {
  return PREFIX + Buffer.from(id).toString('hex');
}

/** Also for the URL that Vite makes of such an id. */
export function absentIdIn(specifier: string): string | undefined {
  const id = fromViteId(specifier);
  return id.startsWith(PREFIX) ? Buffer.from(id.slice(PREFIX.length), 'hex').toString() : undefined;
}
