// Which files an import leads to. No test is running here, so this follows the texts.
import Module = require('node:module');
import path = require('node:path');
import { createPathsMatcher, getTsconfig, type TsConfigResult } from 'get-tsconfig';
import { readText } from '../../common/files.js';
import { currentConfig } from '../../config/config.js';
import { isProjectFile } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { importListOf } from '../../doubles/targets/module-text.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import { factsIn, type FileFacts, type Load, UNKNOWN } from './file-facts.js';
import type { RunnerConfig } from './runner-config.js';

/** A load, with the module that it comes from and the one that it leads to. */
export interface Edge extends Load {
  readonly from: string;
  readonly id: string;
}

/** For each module that is mocked, what runs in its place. Nothing, where the real one runs too. */
export type Mocked = ReadonlyMap<string, readonly Edge[] | undefined>;

const CODE = /\.(?:[cm]?[jt]sx?|vue|svelte)$/;
const NO_FACTS: FileFacts = { loads: [], mocks: [], assigned: new Set() };

export const isUnknown = (id: string): boolean => id.startsWith(UNKNOWN);
export const isCode = (id: string): boolean => CODE.test(id) && path.isAbsolute(id);
export const isOfProject = (id: string): boolean => isProjectFile(currentConfig().root, id);
export const isOfPackage = (id: string): boolean => path.isAbsolute(id) && !isOfProject(id);

const tsconfigs = new Map<string, unknown>();

export function tsconfigFor(file: string): TsConfigResult | undefined {
  try {
    return getTsconfig(path.dirname(file), 'tsconfig.json', tsconfigs) ?? undefined;
  } catch {
    // It extends a config that is not installed.
    return undefined;
  }
}

export function memo<Value>(known: Map<string, Value>, key: string, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as Value;
}

export class ProjectGraph {
  readonly #ids = new Map<string, string>();
  readonly #facts = new Map<string, FileFacts>();
  readonly #edges = new Map<string, Edge[]>();
  readonly #belowPackages = new Map<string, Set<string>>();

  constructor(readonly config: Pick<RunnerConfig, 'aliases' | 'modulePaths'>) {}

  idOf(specifier: string, parent: string): string {
    // The test's own tools lead to nothing of the project's, whether or not they are installed.
    if (/^(?:vitest|@jest\/globals|classy)$/.test(specifier)) return specifier;
    return memo(this.#ids, `${path.dirname(parent)}\0${specifier}`, () => {
      for (const each of this.#spellingsOf(specifier, parent)) {
        const id = moduleIdOf(each, parent, 'require') ?? moduleIdOf(each, parent, 'import');
        if (id) return id;
      }
      return UNKNOWN + (isPath(specifier) ? path.resolve(parent, '..', specifier) : specifier);
    });
  }

  *#spellingsOf(specifier: string, parent: string): Generator<string> {
    const alias = this.config.aliases.find(({ pattern }) => RegExp(pattern).test(specifier));
    if (alias) yield specifier.replace(RegExp(alias.pattern), alias.replacement);
    yield specifier;
    if (isPath(specifier) || Module.isBuiltin(specifier)) return;
    yield* this.config.modulePaths.map((folder) => path.join(folder, specifier));
    const tsconfig = isOfProject(parent) ? tsconfigFor(parent) : undefined;
    yield* (tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? [];
  }

  factsOf(file: string): FileFacts {
    if (!isOfProject(file) || !CODE.test(file)) return NO_FACTS;
    return memo(this.#facts, file, () => {
      try {
        const options = tsconfigFor(file)?.config.compilerOptions;
        const keepsImports = options?.verbatimModuleSyntax ?? options?.preserveValueImports;
        return factsIn(readText(file), file, keepsImports);
      } catch {
        // Only the project's compiler can read it, so it may load anything.
        return { ...NO_FACTS, loads: factsIn(`import '${UNKNOWN}'`, file).loads };
      }
    });
  }

  edgesFor(loads: readonly Load[], from: string): Edge[] {
    return loads.map((load) => ({ ...load, from, id: this.idOf(load.specifier, from) }));
  }

  edgesOf(file: string): Edge[] {
    return memo(this.#edges, file, () => this.edgesFor(this.factsOf(file).loads, file));
  }

  /** `starts`, and the loads of each file of the project that runs for them. `follows` picks those that run. */
  edgesFrom(starts: readonly Edge[], mocked: Mocked, follows: (edge: Edge) => boolean): Edge[] {
    const [first, edges] = [new Set(starts), new Set(starts)];
    const entered = new Set<readonly Edge[]>();
    // A set's iterator also visits what is added on the way.
    for (const edge of edges) {
      if (!first.has(edge) && !follows(edge)) continue;
      const next = (edge.isActual ? undefined : mocked.get(edge.id)) ?? this.edgesOf(edge.id);
      if (entered.has(next)) continue;
      entered.add(next);
      for (const each of next) edges.add(each);
    }
    return [...edges];
  }

  /** All that a package's file loads, at any depth. */
  loadedByPackage(entry: string): ReadonlySet<string> {
    return memo(this.#belowPackages, entry, () => {
      const importsOf = (file: string): string[] =>
        isOfPackage(file) && CODE.test(file)
          ? importListOf(file).imports.map(({ specifier }) => this.idOf(specifier, file))
          : [];
      const ids = new Set(importsOf(entry));
      for (const id of ids) for (const next of importsOf(id)) ids.add(next);
      return ids;
    });
  }
}
