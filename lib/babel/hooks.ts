import { addHook } from 'pirates';
import Module = require('node:module');
import path = require('node:path');
import { currentConfig } from '../config/config.js';
import { urlOf } from '../config/paths.js';
import { isRequired } from '../hosts/node/esm-load.js';
import { canHookInThread, isLoaderThread } from '../hosts/node/node-features.js';
import { keepFormat } from '../hosts/node/require-hook.js';
import { compile, COMPILED_EXTENSIONS, isBabelsToCompile } from './compile.js';
import { compiledSourceFor, loadForImport, redirect } from './modules.js';
import type { Compiled } from './run.js';

interface Resolver {
  _resolveFilename: (request: string, parent?: { filename?: string }, ...rest: unknown[]) => string;
}

/** Compiles as any other tool would, so classy's own hooks see the result. */
export function installBabelHooks(): void {
  if (isLoaderThread()) return;
  process.setSourceMapsEnabled(true);
  compileRequired();
  resolveRequired(Module as unknown as Resolver);
  if (!canHookInThread()) {
    Module.register(urlOf(path.join(__dirname, 'loader.mjs')), {
      data: currentConfig(),
    });
    return;
  }
  // These hooks see `require` as well, which has its own above.
  Module.registerHooks({
    resolve: (specifier, context, next) =>
      next(isRequired(context) ? specifier : redirect(specifier, context.parentURL), context),
    load: (href, context, next) =>
      (!isRequired(context) && loadForImport(currentConfig(), href)) || next(href, context),
  });
}

function compileRequired(): void {
  const formats = new Map<string, Compiled['format']>();
  addHook(
    (source, file) => {
      const { code = source, format } = compile(currentConfig(), source, file, 'require');
      formats.set(file, format);
      return code;
    },
    {
      exts: ['.js', ...COMPILED_EXTENSIONS, '.cjs', '.mjs'],
      ignoreNodeModules: false,
      matcher(file) {
        if (!isBabelsToCompile(currentConfig(), file)) return false;
        keepFormat(file, () => formats.get(file));
        return true;
      },
    },
  );
}

/** `_resolveFilename` is private, and until `registerHooks` the only way to redirect a `require`. */
function resolveRequired(resolver: Resolver): void {
  const resolve = resolver._resolveFilename;
  resolver._resolveFilename = function (request, parent, ...rest) {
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
