import Module = require('node:module');
import path = require('node:path');
import url = require('node:url');
import { addHook } from 'pirates';
import { currentConfig } from '../config/config.js';
import { isRequired } from '../hosts/node/esm-load.js';
import { canHookInThread, isLoaderThread } from '../hosts/node/node-features.js';
import { requireCache } from '../runtime/require-cache.js';
import { compile, COMPILED_EXTENSIONS, isBabelsToCompile } from './compile.js';
import { compiledSourceFor, loadForImport, redirect } from './modules.js';
import type { Compiled } from './run.js';

interface Resolver {
  _resolveFilename: (request: string, parent?: { filename?: string }, ...rest: unknown[]) => string;
}

type Compile = (code: string, file: string, format?: string) => unknown;

/** Compiles as any other tool would, so classy's own hooks see the result. */
export function installBabelHooks(): void {
  if (isLoaderThread()) return;
  process.setSourceMapsEnabled(true);
  compileRequired();
  resolveRequired(Module as unknown as Resolver);
  if (!canHookInThread()) {
    Module.register(url.pathToFileURL(path.join(__dirname, 'loader.mjs')), {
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
        // pirates goes on to the `_compile` that the module has now, and leaves out the format.
        const module = requireCache()[file];
        const next = module?._compile as Compile;
        const withFormat: Compile = (code) => next.call(module, code, file, formats.get(file));
        if (module) module._compile = withFormat;
        return true;
      },
    },
  );
}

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
