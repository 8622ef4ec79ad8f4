// Which of a module's imports each key of `importWith` means.
import { ClassyError } from '../../common/errors.js';
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import type { WrittenImport } from '../../rewrite/parse-imports.js';
import { forgetObservers } from '../../runtime/module-records.js';
import { importListOf } from './module-text.js';

export interface CopyKey {
  readonly key: string;
  /** One id for each module format, or none for a module that is not on disk. */
  readonly ids: readonly string[];
  /** The places in the copied module's text that load the replaced module. */
  readonly imports: readonly WrittenImport[];
}

const known = new Map<string, CopyKey>();
forgetObservers.add(() => known.clear());

/** Throws for a key that the file does not import. */
export function keysFor(file: string, keys: readonly string[]): CopyKey[] {
  const all = keys.map((key) => {
    const found = known.get(`${file}\0${key}`) ?? keyFor(file, key);
    if (found.ids.length > 0) known.set(`${file}\0${key}`, found);
    return found;
  });
  for (const each of all) {
    const first = all.find(({ ids }) => ids.some((id) => each.ids.includes(id))) ?? each;
    if (first === each) continue;
    throw new ClassyError(
      'CLASSY_INVALID_ARGUMENT',
      `'${first.key}' and '${each.key}' are one module. Give it one replacement.`,
    );
  }
  return all;
}

function keyFor(file: string, key: string): CopyKey {
  const { imports: written, isOpen } = importListOf(file);
  const ids = idsOf(key, file);
  const imports = written.filter(
    ({ specifier, how }) =>
      specifier === key || ids.includes(moduleIdOf(specifier, file, how) ?? ''),
  );
  if (imports.length > 0 || (isOpen && ids.length > 0)) return { key, ids, imports };

  const { closest } = require('fastest-levenshtein') as typeof import('fastest-levenshtein');
  const specifiers = written.map(({ specifier }) => specifier);
  const advice =
    specifiers.length > 0
      ? `The nearest is '${closest(key, specifiers)}'. A key is written as in that file, and replaces only its own import. For a deeper one, use replaceModule.`
      : 'It imports nothing.';
  throw new ClassyError(
    'CLASSY_UNMATCHED_NAME',
    `${fromRoot(currentConfig().root, file)} does not import '${key}'. ${advice}`,
  );
}

/** `import` first. A file that only requires is spared the question, which can start Node's loader thread. */
function idsOf(key: string, file: string): string[] {
  const { imports, calls, isEsModule } = importListOf(file);
  const canImport = isEsModule || calls.length > 0 || imports.length === 0;
  const ways = canImport ? (['import', 'require'] as const) : (['require'] as const);
  return [...new Set(ways.flatMap((how) => moduleIdOf(key, file, how) ?? []))];
}
