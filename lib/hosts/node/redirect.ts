// Node keeps an ES module for good, under its URL. So a fresh copy, or a module that stands in for
// one, has to have another URL. This runs in the resolve hook of either thread.
import type { ResolveFnOutput } from 'node:module';
import type { Config } from '../../config/config.js';
import { fileOf, isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { absentModuleFor } from '../../config/source-files.js';
import { isRequiredByLoader } from './esm-load.js';

/** Ends the parent's URL when classy itself asks which file a specifier means. */
export const AS_WRITTEN = '#classy-as-written';

/** What to import for a module that is not on disk, and so cannot be resolved. */
export function redirectAbsent(
  config: Config,
  specifier: string,
  parent = '',
): ResolveFnOutput | undefined {
  if (config.absent.length === 0 || parent.endsWith(AS_WRITTEN)) return undefined;
  const id = absentModuleFor(config.absent, fileOf(specifier), fileOf(parent));
  return id === undefined ? undefined : substituteFor(config, id);
}

export function redirect(
  config: Config,
  specifier: string,
  parent = '',
  resolved: ResolveFnOutput,
): ResolveFnOutput {
  const { generation, substitutes, root } = config;
  if (generation === 0 && Object.keys(substitutes).length === 0) return resolved;
  if (parent.endsWith(AS_WRITTEN)) return resolved;
  const isFile = resolved.url.startsWith('file:');
  const id = isFile ? realPathOfLoaded(fileOf(resolved.url)) : resolved.url;
  // A substitute can import the module that it adds to, and `require` has its own in `require.cache`.
  const isForImport = !parent.startsWith('data:') && !isRequiredByLoader(specifier, parent);
  const substitute = isForImport && substituteFor(config, id);
  if (substitute) return substitute;
  if (generation === 0 || !isFile || !isProjectFile(root, id) || isOwnCode(id)) return resolved;
  const [, address, query = '', hash] = /^([^?#]*)(\?[^#]*)?(.*)$/s.exec(resolved.url) ?? [];
  const others = query.slice(1).split('&');
  const kept = others.filter((each) => each && !each.startsWith('classy='));
  return { ...resolved, url: `${address}?${[...kept, `classy=${generation}`].join('&')}${hash}` };
}

function substituteFor(
  { substitutes, generation }: Config,
  id: string,
): ResolveFnOutput | undefined {
  const source = Object.hasOwn(substitutes, id) && substitutes[id];
  if (!source) return undefined;
  const url = `data:text/javascript,${encodeURIComponent(`${source}//${generation}`)}`;
  return { url, format: 'module', importAttributes: {}, shortCircuit: true };
}
