// Node keeps an ES module for good, under its URL and its `type` attribute. So a fresh copy, or a module
// that stands in for one, has to differ in one of the two. This runs in the hooks of either thread.
import type {
  LoadFnOutput,
  LoadHookContext,
  ResolveFnOutput,
  ResolveHookContext,
} from 'node:module';
import type { Config } from '../../config/config.js';
import { fileOf, isOwnCode, isProjectFile, realPathOfLoaded } from '../../config/paths.js';
import { absentModuleFor } from '../../config/source-files.js';
import type { CopyRoutes } from '../../runtime/module-host.js';
import { isRequiredByLoader } from './esm-load.js';
import { nodeFeatures } from './node-features.js';

/** Ends the parent's URL when classy itself asks which file a specifier means. */
export const AS_WRITTEN = '#classy-as-written';
/** The parameter that makes a URL a private copy's. */
export const COPY = 'classy-copy';

export const routesOfCopies = new Map<string, CopyRoutes>();

const COPY_IN_URL = new RegExp(`[?&]${COPY}=(\\d+)`);
/** The number of the private copy that a URL is for, if any. */
export const copyIn = (href: string): string | undefined => COPY_IN_URL.exec(href)?.[1];
const routesFrom = (href: string): CopyRoutes | undefined => routesOfCopies.get(copyIn(href) ?? '');

/** What to import with no resolving, which would fail for a module that is not on disk. */
export function redirectUnresolved(
  config: Config,
  specifier: string,
  parent = '',
): ResolveFnOutput | undefined {
  const routed = routesFrom(parent)?.sources.get(specifier);
  if (routed) return moduleOf(routed);
  if (config.absent.length === 0 || parent.endsWith(AS_WRITTEN)) return undefined;
  const id = absentModuleFor(config.absent, fileOf(specifier), fileOf(parent));
  return id === undefined ? undefined : substituteFor(config, id);
}

export function redirect(
  config: Config,
  specifier: string,
  { parentURL: parent = '', importAttributes }: ResolveHookContext,
  resolved: ResolveFnOutput,
): ResolveFnOutput {
  const { generation, substitutes, root } = config;
  const routes = routesFrom(parent);
  if (generation === 0 && Object.keys(substitutes).length === 0 && !routes) return resolved;
  if (parent.endsWith(AS_WRITTEN) || COPY_IN_URL.test(specifier)) return resolved;
  const isFile = resolved.url.startsWith('file:');
  const id = isFile ? realPathOfLoaded(fileOf(resolved.url)) : resolved.url;
  const routed = routes?.sources.get(id);
  if (routed) return moduleOf(routed);
  if (id === routes?.file) return { ...resolved, url: parent };

  // A substitute can import the module that it adds to, and `require` has its own in `require.cache`.
  const substitute = !isRequiredByLoader(specifier, parent) && substituteFor(config, id);
  if (substitute && substitute.url !== parent) return substitute;
  if (generation === 0 || !isFile || !isProjectFile(root, id) || isOwnCode(id)) return resolved;
  if (nodeFeatures.marksFreshUrls) return { ...resolved, url: freshUrl(resolved.url, generation) };
  // The URL stays, since other hooks know a module by it, as node:test's `mock.module` does.
  const attributes = resolved.importAttributes ?? importAttributes;
  const type = `${GENERATION}${generation}:${attributes?.type ?? ''}`;
  return { ...resolved, importAttributes: { ...attributes, type } };
}

function freshUrl(href: string, generation: number): string {
  const [, address, query = '', hash] = /^([^?#]*)(\?[^#]*)?(.*)$/s.exec(href) ?? [];
  const others = query.slice(1).split('&');
  const kept = others.filter((each) => each && !each.startsWith('classy='));
  return `${address}?${[...kept, `classy=${generation}`].join('&')}${hash}`;
}

const GENERATION = 'classy-generation-';

/** What the next load hook is to get: the attributes as they were written. */
export function withoutGeneration(context: LoadHookContext): LoadHookContext {
  const { type: marked, ...others } = context.importAttributes ?? {};
  if (!marked?.startsWith(GENERATION)) return context;
  const type = marked.slice(marked.indexOf(':') + 1);
  return { ...context, importAttributes: type ? { ...others, type } : others };
}

/** Node would give the one shared instance of CommonJS, whatever the URL. */
export function checkCopy(href: string, { format }: LoadFnOutput): void {
  if (!routesFrom(href) || format?.startsWith('module')) return;
  throw new Error(
    `importWith cannot copy ${fileOf(href)}: it is loaded as ${format}, and no require hook compiles it. Add your compiler's hook for CommonJS.`,
  );
}

function substituteFor(
  { substitutes, generation }: Config,
  id: string,
): ResolveFnOutput | undefined {
  const source = Object.hasOwn(substitutes, id) && substitutes[id];
  return source ? moduleOf(`${source}//${generation}`) : undefined;
}

function moduleOf(source: string): ResolveFnOutput {
  const url = `data:text/javascript,${encodeURIComponent(source)}`;
  return { url, format: 'module', importAttributes: {}, shortCircuit: true };
}
