// `require` of an ES module passes no resolve hook, and so would get the copy from before a reset.
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { urlOf } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import type { CachedModule } from '../../runtime/require-cache.js';
import { canHookInThread, nodeFeatures } from './node-features.js';

/** Runs, in the file's place, a module that imports it. `run` compiles an ES module into `module`. */
export function requireAfresh(
  module: CachedModule,
  file: string,
  run: (source: string, name: string) => unknown,
): void {
  const { requiresByAttributes, marksFreshUrls } = nodeFeatures;
  if (!canHookInThread() || !(requiresByAttributes || marksFreshUrls)) {
    throw new ClassyError(
      'CLASSY_NOT_INTERCEPTED',
      `Cannot run ${file} afresh: it is an ES module, and on Node ${process.versions.node} a require() of one would give the old copy. Use import().`,
    );
  }
  const from = literal(urlOf(file));
  const name = `${file}.${currentConfig().generation}`;
  run(`import*as all from${from};export{all as"module.exports"}`, `${name}.namespace`);
  // Node makes something else of these two names, so it is left to do that.
  const special = ['default', 'module.exports'].filter((each) => each in Object(module.exports));
  if (special.length > 0)
    run(`export*from${from};export{${special.map(literal).join()}}from${from}`, name);
}
