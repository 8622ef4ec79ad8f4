// classy/babel's hooks, where they have to run on Node's loader thread.
import { createRequire, type InitializeHook, type LoadHook, type ResolveHook } from 'node:module';
import type { Config } from '../config/config.js';

const { privateRequire } = createRequire(import.meta.url)(
  '../runtime/private-require.js',
) as typeof import('../runtime/private-require.js');
const { loadForImport, redirect } = privateRequire(
  'babel/modules.js',
) as typeof import('./modules.js');
let config: Config;

export const initialize: InitializeHook<Config> = (data) => void (config = data);

export const resolve: ResolveHook = (specifier, context, next) =>
  next(redirect(specifier, context.parentURL), context);

export const load: LoadHook = (href, context, next) =>
  loadForImport(config, href) ?? next(href, context);
