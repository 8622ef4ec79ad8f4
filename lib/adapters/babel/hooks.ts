import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import url = require('node:url');
import { currentConfig } from '../../config/config.js';
import { formatOf } from '../../config/module-format.js';
import { canHookInThread, isLoaderThread } from '../../hooks/node-features.js';
import { compile, COMPILED_EXTENSIONS, isBabelsToCompile } from './compile.js';
import { loadForImport, redirect, compiledSourceFor } from './modules.js';

type Loader = (
  module: { _compile(source: string, file: string, format: string): void },
  file: string,
) => void;

interface Internals {
  _extensions: Record<string, Loader> & { '.js': Loader };
  _resolveFilename: (request: string, parent?: { filename?: string }, ...rest: unknown[]) => string;
}

/** Compiles as any other tool would, so classy's own hooks see the result. */
export function installBabelHooks(): void {
  if (isLoaderThread()) return;
  process.setSourceMapsEnabled(true);
  hookRequire(Module as unknown as Internals);
  if (!canHookInThread()) {
    Module.register(url.pathToFileURL(path.join(__dirname, 'loader.mjs')), {
      data: currentConfig(),
    });
    return;
  }
  // These hooks see `require` as well, which has its own above.
  const isImport = ({ conditions }: { conditions?: Iterable<string> }): boolean =>
    [...(conditions ?? [])].includes('import');
  Module.registerHooks({
    resolve: (specifier, context, next) =>
      next(isImport(context) ? redirect(specifier, context.parentURL) : specifier, context),
    load: (href, context, next) =>
      (isImport(context) && loadForImport(currentConfig(), href)) || next(href, context),
  });
}

function hookRequire(internals: Internals): void {
  const { _extensions: loaders, _resolveFilename: resolve } = internals;
  const loadJavaScript = loaders['.js'];
  for (const extension of ['.js', ...COMPILED_EXTENSIONS]) {
    const fallback = loaders[extension] ?? loadJavaScript;
    loaders[extension] = (module, file) => {
      const config = currentConfig();
      if (!isBabelsToCompile(config, file)) return fallback(module, file);
      const format = formatOf(file);
      module._compile(compile(config, fs.readFileSync(file, 'utf8'), file, format), file, format);
    };
  }

  internals._resolveFilename = function (request, parent, ...rest) {
    try {
      return resolve.call(this, request, parent, ...rest);
    } catch (error) {
      const found =
        request.startsWith('.') &&
        parent?.filename &&
        compiledSourceFor(path.resolve(parent.filename, '..', request));
      if (!found) throw error;
      return resolve.call(this, found, parent, ...rest);
    }
  };
}
