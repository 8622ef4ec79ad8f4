// Has the project's vitest read its config, with the flags that this is given, and writes an `Answer` to descriptor 3.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { escaped } from '../../common/naming.js';

interface Project {
  readonly config: Record<'isolate' | 'mockReset' | 'restoreMocks', boolean> & {
    readonly root: string;
    readonly setupFiles: string[];
    readonly poolOptions?: Record<string, { isolate?: boolean } | undefined>;
    readonly pool: string;
    readonly server?: { deps?: { inline?: true | (string | RegExp)[] } };
  };
  readonly vite: {
    config: { resolve: { alias: { find: string | RegExp; replacement: string }[] } };
  };
}

interface Api {
  parseCLI(words: string[]): { options: object };
  createVitest(
    mode: 'test',
    options: object,
  ): Promise<{
    projects: Project[];
    globTestSpecifications(): Promise<{ moduleId: string }[]>;
  }>;
}

const entry = createRequire(path.resolve('package.json')).resolve('vitest/node');
const api = (await import(pathToFileURL(entry).href)) as Api;
const { options } = api.parseCLI(['vitest', ...process.argv.slice(2)]);
const vitest = await api.createVitest('test', { ...options, watch: false, reporters: [{}] });
const configs = vitest.projects.map(({ config }) => config);
const isShared = configs.some(
  ({ isolate, pool, poolOptions }) =>
    !pool.startsWith('vm') && (poolOptions?.[pool]?.isolate ?? isolate) === false,
);

const answer = {
  tests: (await vitest.globTestSpecifications()).map(({ moduleId }) => moduleId),
  setUpFiles: configs.flatMap(({ setupFiles }) => setupFiles),
  aliases: vitest.projects
    .flatMap(({ vite }) => vite.config.resolve.alias)
    .map(({ find, replacement }) => ({
      pattern: typeof find === 'string' ? `^${escaped(find)}(?=/|$)` : find.source,
      replacement,
    })),
  roots: configs.map(({ root }) => root),
  modulePaths: [],
  mockedPackages: configs.flatMap(({ server }) => {
    const inline = server?.deps?.inline ?? [];
    return inline === true
      ? ''
      : inline.map((each) => (typeof each === 'string' ? escaped(each) : each.source));
  }),
  resetsStubs: configs.some(({ mockReset, restoreMocks }) => mockReset || restoreMocks),
  obstacle: isShared
    ? "vitest's config has isolate: false, so test files share modules"
    : undefined,
};
fs.writeFileSync(3, JSON.stringify(answer));
process.exit();
