import path = require('node:path');
import { checkOptions } from '../../common/checks.js';
import { readText } from '../../common/files.js';
import { escaped } from '../../common/naming.js';
import { currentConfig } from '../../config/config.js';
import { fromViteId, realPath, viteIdOf } from '../../config/paths.js';
import { absentModuleFor } from '../../config/source-files.js';
import { applyInsertions, literal } from '../../rewrite/plan.js';
import { rewriteKeyOf } from '../rewrite-for-runner.js';
import { absentIdIn, declaredAbsent, stillAbsent, virtualIdFor } from './absent.js';
import { rewriteOf } from './cached-rewrite.js';
import { CHANNEL, openChannel, serve, type Server } from './resolver.js';

/** A Vite plugin, typed here so that classy needs no Vite to be installed. */
interface Plugin {
  name: string;
  enforce: 'post';
  apply: (config: object) => boolean;
  config: (config: object) => object;
  configureServer: (server: object) => void;
  configureVitest: (context: object) => void;
  resolveId: (specifier: string, importer?: string) => string | undefined;
  load: (id: string) => string | undefined;
  transform: {
    order: 'post';
    handler: (code: string, id: string) => { code: string; map: string } | undefined;
  };
}

interface TestConfig {
  setupFiles?: string | string[];
  env?: Record<string, string>;
  server?: { deps?: { external?: (string | RegExp)[] } };
}

type DefineKey = (generator: (module: { sourceCode?: string }) => string) => void;

/** What vitest 3.1 and later give a plugin for each project. */
interface ProjectContext {
  vitest: { invalidateFile(file: string): void };
  project: { config: { setupFiles: string[]; env?: Record<string, string> } };
  defineCacheKeyGenerator?: DefineKey;
  experimental_defineCacheKeyGenerator?: DefineKey;
}

const SETUP = viteIdOf(path.join(__dirname, 'setup.mjs'));

/** vitest adds plugins of its own to each server that it starts. A test's child process has its environment too. */
function isStartedByVitest({ plugins = [] }: { plugins?: unknown[] }): boolean {
  return (plugins.flat(Infinity) as ({ name?: unknown } | undefined)[]).some((plugin) =>
    String(plugin?.name).startsWith('vitest:'),
  );
}

/** In watch mode, any change can have brought such a module onto the disk. */
function forgetImportersOfAbsent(server: Server, vitest?: ProjectContext['vitest']): void {
  for (const { moduleGraph } of Object.values(server.environments ?? { server })) {
    for (const id of declaredAbsent) {
      for (const importer of moduleGraph.getModuleById(virtualIdFor(id))?.importers ?? []) {
        moduleGraph.invalidateModule(importer);
        // It remembers where its own cache has the module.
        if (importer.file) vitest?.invalidateFile(importer.file);
      }
    }
  }
}

/** Rewrites the files that vitest runs, and hooks the dependencies that it leaves to Node. */
function classy(options?: Record<string, never>): Plugin {
  checkOptions('classy/vite', options, {}, 'CLASSY_INVALID_CONFIG');
  let channel = '';
  let vitest: ProjectContext['vitest'] | undefined;
  return {
    name: 'classy',
    enforce: 'post',
    // A config that is shared with the app must not put guards into its build.
    apply: isStartedByVitest,

    // Changed in place, since Vite would merge a returned set-up file in after the user's own.
    config(config) {
      const test = ((config as { test?: TestConfig }).test ??= {});
      test.setupFiles = [SETUP, test.setupFiles ?? []].flat();
      test.env = { ...test.env, [CHANNEL]: (channel = openChannel()) };
      const deps = ((test.server ??= {}).deps ??= {});
      const home = escaped(viteIdOf(path.join(__dirname, '..', '..', '..')));
      deps.external = [
        ...(deps.external ?? []),
        new RegExp(`${home}/(?:entries|dist)/(?!hosts/vitest/setup)`),
      ];
      // Only the first alias that fits is applied, and a plugin's come before the project's.
      return {
        resolve: {
          alias: [{ find: new RegExp(`^(?=(?:/@fs)?/?${escaped(SETUP)})`), replacement: '' }],
        },
      };
    },

    configureServer(given) {
      const server = given as Server;
      serve(server);
      server.watcher.prependListener('all', () => forgetImportersOfAbsent(server, vitest));
    },

    configureVitest(context) {
      const { project, ...rest } = context as ProjectContext;
      ({ vitest } = rest);
      // A project that shares its parent's server has a config that no plugin has seen.
      const others = project.config.setupFiles.filter((file) => realPath(file) !== realPath(SETUP));
      project.config.setupFiles = [SETUP, ...others];
      project.config.env = { [CHANNEL]: channel, ...project.config.env };
      const defineKey = rest.defineCacheKeyGenerator ?? rest.experimental_defineCacheKeyGenerator;
      defineKey?.(({ sourceCode = '' }) => {
        // What is compiled now imports a virtual id for each of these, which is wrong once it is on disk.
        const absent = stillAbsent().filter((id) => sourceCode.includes(path.parse(id).name));
        return JSON.stringify([rewriteKeyOf(currentConfig()), absent]);
      });
    },

    resolveId(specifier, importer = '') {
      const id =
        absentIdIn(specifier) ?? absentModuleFor(stillAbsent(), specifier, fromViteId(importer));
      return id === undefined ? undefined : virtualIdFor(id);
    },

    // Some versions of Vite refuse to read it where classy is linked from outside the project.
    load(id) {
      const absent = absentIdIn(id);
      if (absent === undefined) return id === SETUP ? readText(SETUP) : undefined;
      return `throw new Error(${literal(`Cannot find module '${absent}', and it has no double now.`)});`;
    },

    transform: {
      // After every compiler, and after the plugin that adds istanbul's counters.
      order: 'post',
      handler(code, id) {
        const file = fromViteId(id);
        if (!path.isAbsolute(file)) return undefined;
        const { insertions, mappings } = rewriteOf(file, code);
        if (insertions.length === 0) return undefined;
        return {
          code: applyInsertions(code, insertions),
          map: JSON.stringify({ version: 3, sources: [file], names: [], mappings }),
        };
      },
    },
  };
}

// For compilers that read `default` from a CommonJS module.
classy.default = classy;
export = classy;
