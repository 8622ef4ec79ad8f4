import fs = require('node:fs');
import path = require('node:path');
import { ClassyError } from '../common/errors.js';
import { currentConfig } from '../config/config.js';
import { formatOf } from '../config/module-format.js';
import { isProjectFile, realPath } from '../config/paths.js';
import { mayNeedPlan, type Plan } from '../rewrite/plan.js';
import { tryPlan } from '../rewrite/try-plan.js';

const SOURCE_NAME = /(?<!\.d)\.([cm]?[jt]s|[jt]sx)$/;

export function existingPath(given: string): string {
  if (fs.existsSync(given)) return realPath(path.resolve(given));
  throw new ClassyError(
    'CLASSY_INVALID_ARGUMENT',
    `There is no file or folder ${JSON.stringify(given)}.`,
  );
}

/** The real paths of the sources at or below `start`, each once, in order. */
export function sourcesUnder(start: string, withDependencies: boolean): string[] {
  const seen = new Set<string>();
  const visit = (place: string): string[] => {
    try {
      const real = fs.realpathSync(place);
      if (seen.has(real)) return [];
      seen.add(real);
      if (!fs.statSync(real).isDirectory()) return SOURCE_NAME.test(real) ? [real] : [];
      const wanted = (name: string): boolean =>
        name === 'node_modules' || name === '.pnpm' ? withDependencies : !name.startsWith('.');
      return fs
        .readdirSync(real)
        .filter(wanted)
        .sort()
        .flatMap((name) => visit(path.join(real, name)));
    } catch {
      // A broken link, or a folder that is not ours to read, holds nothing that could be loaded.
      return [];
    }
  };
  return visit(start);
}

/** A source's plan, or why it would load unchanged. */
export function planOf(source: string, file: string): Plan | string {
  const { root } = currentConfig();
  const isProject = isProjectFile(root, file);
  if (!mayNeedPlan(source, isProject, false)) return { classes: [], insertions: [] };
  const { plan, error, isLimit } = tryPlan(
    source,
    file,
    formatOf(file) === 'module' ? 'module' : 'unknown',
    { isProject },
  );
  if (error === undefined) return plan;
  return isLimit ? error : `unparsable: ${error}`;
}
