// What one test file loads when it runs, and who would get each of its mocks.
import { addTo } from '../../doubles/model/lists.js';
import type { MockFacts } from './file-facts.js';
import { manualMockOf } from './manual-mocks.js';
import { type Edge, isOfPackage, memo, type ProjectGraph } from './project-graph.js';
import { configOf } from './runner-config.js';

const isSureToRun = ({ isEager, isSure }: Edge): boolean => isEager && isSure;

function byTarget(edges: readonly Edge[]): Map<string, Edge[]> {
  const found = new Map<string, Edge[]>();
  for (const edge of edges) if (!edge.isActual) addTo(found, edge.id, edge);
  return found;
}

export class TestRun {
  readonly mocked = new Map<string, readonly Edge[] | undefined>();
  /** The modules that a set-up file or a helper mocks, each with that file. */
  readonly mockedElsewhere = new Map<string, string>();
  /** By the module that they lead to: the imports of the files that set-up files load. */
  readonly ofSetUp: Map<string, Edge[]>;
  /** The same for the files that are sure to run, and for all that may. */
  readonly sure: Map<string, Edge[]>;
  readonly possible: Map<string, Edge[]>;
  /** The modules that are loaded before the first test starts. */
  readonly early: ReadonlySet<string>;
  /** Those of them that are loaded before the test file's first statement. */
  readonly first: ReadonlySet<string>;
  readonly #all: readonly Edge[];
  readonly #cycles = new Map<string, Edge[]>();

  constructor(
    readonly file: string,
    readonly runner: 'jest' | 'vitest',
    readonly graph: ProjectGraph,
  ) {
    const setUpFiles = configOf(runner).setUpFiles;
    const ofSetUp = setUpFiles.flatMap((each) => graph.edgesOf(each));
    const own = graph.edgesOf(file);
    // A helper's mocks hold too, and decide in turn which files run.
    const helpers = graph
      .edgesFrom([...ofSetUp, ...own], this.mocked, isSureToRun)
      .map(({ id }) => id);
    for (const from of new Set([...setUpFiles, ...helpers, file])) {
      for (const mock of graph.factsOf(from).mocks) {
        const id = graph.idOf(mock.specifier, from);
        this.mocked.set(id, this.loadsOf(mock, from));
        if (from !== file) this.mockedElsewhere.set(id, from);
      }
    }
    const eagerFrom = (edges: readonly Edge[]): Edge[] =>
      graph.edgesFrom(edges.filter(isSureToRun), this.mocked, isSureToRun);
    this.ofSetUp = byTarget([...ofSetUp, ...eagerFrom(ofSetUp)]);
    this.sure = byTarget(
      graph.edgesFrom(
        own.filter(({ isSure }) => isSure),
        this.mocked,
        isSureToRun,
      ),
    );
    const idsFrom = (edges: readonly Edge[]): Set<string> =>
      new Set(
        eagerFrom(edges)
          .filter(isSureToRun)
          .map(({ id }) => id),
      );
    this.early = idsFrom(own);
    this.first = idsFrom(own.filter(({ isDeclared }) => isDeclared));
    this.#all = this.possibleFrom([...ofSetUp, ...own]);
    this.possible = byTarget(this.#all);
  }

  /** What runs in a module's place. Nothing, for an automatic mock, which is made from the real module. */
  loadsOf({ specifier, loads }: MockFacts, from: string): Edge[] | undefined {
    if (loads) return this.graph.edgesFor(loads, from);
    const manual = manualMockOf(this.runner, specifier, this.graph.idOf(specifier, from));
    const usual = { start: 0, isRequire: false, names: [], isEager: true, isSure: true };
    return manual ? [{ ...usual, specifier, from, id: manual, isActual: true }] : undefined;
  }

  /** `starts`, and the imports that run as those do. */
  eagerFrom(starts: readonly Edge[]): Edge[] {
    return this.graph.edgesFrom(starts, this.mocked, ({ isEager }) => isEager);
  }

  /** `starts`, and all that they may load at any time. */
  possibleFrom(starts: readonly Edge[]): Edge[] {
    return this.graph.edgesFrom(starts, this.mocked, () => true);
  }

  /** The imports of a mocked module by the files that its own factory loads. */
  cycleOf(id: string): Edge[] {
    return memo(this.#cycles, id, () => {
      const loads = (this.mocked.get(id) ?? []).filter(({ isEager }) => isEager);
      return this.eagerFrom(loads).filter((edge) => edge.id === id && !edge.isActual);
    });
  }

  /** The modules that the test's imports lead to, short of what runs in the place of `id`. */
  loadedWithout(id: string): Set<string> {
    const mocked = new Map(this.mocked).set(id, []);
    const own = this.graph.edgesOf(this.file);
    return new Set(
      this.graph.edgesFrom(own, mocked, ({ isEager }) => isEager).map((edge) => edge.id),
    );
  }

  /** Whether anything asks for the real module. */
  needsReal(id: string): boolean {
    return this.#all.some((edge) => edge.isActual && edge.id === id);
  }

  /** The specifier of a package that the project loads, and that imports `id` in turn. */
  packageImporting(id: string, counts: (entry: string) => boolean): string | undefined {
    const runs = (edge: Edge): boolean => edge.isActual || !this.mocked.get(edge.id);
    return this.#all.find(
      (edge) =>
        isOfPackage(edge.id) &&
        edge.id !== id &&
        runs(edge) &&
        counts(edge.id) &&
        this.graph.loadedByPackage(edge.id).has(id),
    )?.specifier;
  }
}
