// The conditions under which a mock and a replacement mean the same. docs/migrating.md lists them.
import type { Binding, NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { readText } from '../../common/files.js';
import { tokensOf } from '../../common/tokens.js';
import { currentConfig } from '../../config/config.js';
import { isTypeScript } from '../../config/module-format.js';
import { fromRoot } from '../../config/paths.js';
import { isPath } from '../../config/source-files.js';
import { slipsAmong } from '../../doubles/model/spelling.js';
import { exportNamesOf, hasText } from '../../doubles/targets/module-text.js';
import { isImportCall } from '../../rewrite/import-sources.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { calleeName } from '../../rewrite/steps.js';
import { startOf, withoutTypes } from '../../rewrite/syntax.js';
import { checkAutomatic } from './automatic-mocks.js';
import { bindingsReadBy, globalSettingsIn, isWrittenTo, readsGlobalState } from './effects.js';
import type { MockFacts } from './file-facts.js';
import { isNoObject, type JestValue, jestValueOf } from './jest-values.js';
import { type Edge, isOfPackage, isOfProject, isUnknown } from './project-graph.js';
import {
  type Call,
  type Factory,
  factoryOf,
  type ModuleCall,
  UNMOCKS,
  withoutCasts,
} from './runner-calls.js';
import { configOf } from './runner-config.js';
import { fail, isInside, lineOf, type TestFile } from './test-file.js';
import type { TestRun } from './test-run.js';

export interface Mock extends ModuleCall {
  readonly id: string;
  readonly specifier: string;
  readonly isHoisted: boolean;
  readonly factory?: Factory;
  /** The file in `__mocks__` that it stands for. */
  readonly manual?: string;
  /** What is loaded as its exports are made. */
  readonly loads: readonly Edge[];
  /** The file's variables that are read then. */
  readonly needs: ReadonlySet<Binding>;
  readonly mustNotLoad: boolean;
  /** Whether a file has the real module from before, or classy would report that a part goes unused. */
  readonly isLaterOnly: boolean;
  readonly jestValue?: JestValue;
}

const short = (file: string): string => fromRoot(currentConfig().root, file);

export class MockConditions {
  readonly #methods: ReadonlySet<string>;
  readonly #facts: Map<number, MockFacts>;
  readonly #needsReal = new Map<string, boolean>();
  readonly #settings: readonly NodePath[];

  constructor(
    readonly file: TestFile,
    readonly run: TestRun,
    calls: readonly Call[],
  ) {
    this.#settings = globalSettingsIn(file, calls);
    this.#methods = new Set(calls.map(({ method }) => method));
    this.#facts = new Map(run.graph.factsOf(run.file).mocks.map((mock) => [mock.start, mock]));
  }

  /** Fails where no mock of the file can be translated. */
  checkFile(): void {
    const { run } = this;
    const { obstacle } = configOf(run.runner);
    if (obstacle) fail(obstacle);
    const isClear = ({ names, from }: Edge): boolean =>
      names.includes('clear') ||
      (names.includes('*') && tokensOf(readText(from)).some(({ value }) => value === 'clear'));
    const clearing = run.possible.get('classy')?.find(isClear);
    if (clearing) fail(`${short(clearing.from)} imports clear(), which would end a replacement`);
    if (
      ['enableAutomock', 'isolateModules', 'isolateModulesAsync'].some((each) =>
        this.#methods.has(each),
      )
    )
      fail("the file changes jest's registry of modules");
  }

  /** `siblings` are all the file's calls about the same module. */
  mockFor(call: ModuleCall, siblings: readonly ModuleCall[]): Mock {
    const { run } = this;
    const { path, method, runner } = call;
    const facts = this.#facts.get(startOf(path.node));
    const id = call.id ?? fail('its specifier is computed');
    if (!facts || !path.parentPath.isExpressionStatement() || !path.parentPath.inList)
      fail('it is not a statement of its own');
    const { specifier } = facts;
    const isHoisted = method === 'mock';
    const factory = factoryOf(call);
    const inPlace = run.loadsOf(facts, run.file);
    const manual = factory ? undefined : inPlace?.[0]?.id;
    if (!this.#needsReal.has(id)) this.#needsReal.set(id, run.needsReal(id));
    const runsReal = !inPlace || !!this.#needsReal.get(id);

    this.#checkSiblings(call, siblings);
    if (isUnknown(id) && (runsReal || isPath(specifier))) fail('its module cannot be found');
    const isForPackages = this.#checkImporters(id, runsReal);
    const needs = factory ? bindingsReadBy(factory.path) : new Set<Binding>();
    const loads = (inPlace ?? []).filter(({ isEager }) => isEager);
    if (factory) this.#checkTiming(call, needs);
    if (factory && isHoisted && !run.first.has(id))
      this.#checkEarlierRun(id, factory, needs, loads);
    if (factory && isTypeScript(run.file)) checkTypes(this.file, call, factory);
    if (!inPlace) checkAutomatic(this.file, run, id);
    const earlier = this.#earlierImports(id, isHoisted);
    if (runner === 'jest' && manual && isOfPackage(id))
      fail(`jest gives ${short(manual)} to every test file by itself`);

    const isImport = ({ names }: Edge): boolean => names.length > 0 || !runsReal;
    const isOptional = !run.sure.get(id)?.some(isImport);
    if (isOptional && (loads.length > 0 || isUnknown(id) || factory?.steps.length))
      fail('its factory may never run, since no file that is sure to run imports its module');
    const mustNotLoad = !runsReal && !id.startsWith('node:') && !isForPackages;
    const isCompiled = runner === 'jest' && method !== 'unstable_mockModule';
    if (!isCompiled && factory && isNoObject(withoutCasts(factory.result)))
      fail('its factory gives no object, so that the import fails');
    const jestValue = isCompiled && inPlace ? jestValueOf(id, factory, manual, run) : undefined;
    return {
      ...call,
      id,
      specifier,
      isHoisted,
      factory,
      manual,
      loads,
      needs,
      mustNotLoad,
      isLaterOnly: isOptional || earlier.length > 0 || (!!factory && seemsMisspelt(id, factory)),
      jestValue,
    };
  }

  #checkSiblings(call: ModuleCall, siblings: readonly ModuleCall[]): void {
    const { path, method, runner } = call;
    const isPerTest = !!path.getFunctionParent();
    const resets = this.#methods.has('resetModules');
    for (const other of siblings) {
      const place = `line ${lineOf(other.path.node)}`;
      if (UNMOCKS.includes(other.method))
        fail(`${place} undoes it, and classy has no undo for one module`);
      if (other.method === 'importMock' && isTypeScript(this.run.file))
        fail(`${place} needs the types of importMock`);
      // Without a reset, the modules that have loaded would keep the earlier mock.
      const isRival =
        /mock(?:Module)?$/i.test(other.method) && !/^(?:import|require)/.test(other.method);
      if (other !== call && isRival && (method === 'mock' || other.method === 'mock' || !resets))
        fail(`${place} mocks the same module`);
    }
    if (isPerTest && method !== 'mock' && !resets && !runsOnce(path))
      fail('it runs several times with no reset, so loaded modules keep its first exports');
    if (runner !== 'jest') return;
    if (method === 'mock' && isPerTest) fail('jest hoists it only to the top of its block');
    if (resets && !isPerTest) fail('jest makes its exports anew after each resetModules()');
    if (method === 'mock' && this.#methods.has('unstable_mockModule'))
      fail('in an ES module, jest.mock is for require() alone');
  }

  /** Gives whether a package imports the module too, and so has to get the real one. */
  #checkImporters(id: string, runsReal: boolean): boolean {
    const { run } = this;
    const other = run.mockedElsewhere.get(id);
    if (other) fail(`${short(other)} mocks the same module`);
    const requiring =
      run.runner === 'vitest' && run.possible.get(id)?.find(({ isRequire }) => isRequire);
    if (requiring)
      fail(`${short(requiring.from)} requires the module, and vitest gives it the real one`);

    if (isOfProject(id)) return false;
    const { sharesMocksWith } = configOf(run.runner);
    const importer = run.packageImporting(id, sharesMocksWith);
    if (importer) fail(`${run.runner} gives it to ${importer} too, and classy would not`);
    return isOfPackage(id) && !runsReal && run.packageImporting(id, () => true) !== undefined;
  }

  /** The runner calls a factory when the module is first imported, and its translation runs where it stands. */
  #checkTiming({ path, method, id }: ModuleCall, needs: ReadonlySet<Binding>): void {
    for (const { identifier, constantViolations, scope } of needs) {
      const [assignment] = constantViolations;
      if (assignment)
        fail(`its factory reads ${identifier.name}, which line ${lineOf(assignment.node)} assigns`);
      if (method === 'mock' ? !scope.path.isProgram() : startOf(identifier) > startOf(path.node))
        fail(`its factory reads ${identifier.name}, which has no value yet`);
    }
    const resetsStubs =
      configOf(this.run.runner).resetsStubs ||
      ['resetAllMocks', 'restoreAllMocks'].some((each) => this.#methods.has(each));
    const isMadeLate = !path.getFunctionParent() && !this.run.early.has(id as string);
    if (resetsStubs && isMadeLate)
      fail('its factory runs during a test, after the stubs are reset');
  }

  /** The translation runs ahead of statements that came before the module's first import. */
  #checkEarlierRun(
    id: string,
    factory: Factory,
    needs: ReadonlySet<Binding>,
    loads: readonly Edge[],
  ): void {
    const isEarlier = (path: NodePath): boolean =>
      !this.run.early.has(id) || !path.getFunctionParent();
    const setting = this.#settings.find(isEarlier);
    if (setting && (loads.length > 0 || readsGlobalState(factory.path)))
      fail(`its factory may run after line ${lineOf(setting.node)}, and see what that sets`);
    for (const { referencePaths, identifier } of needs) {
      const isCopied = referencePaths.some(
        (use) =>
          isInside(use.node, factory.path.node) &&
          (use.key === 'object' || use.parentPath?.isSpreadElement()),
      );
      const write = referencePaths.find((use) => isWrittenTo(use) && isEarlier(use));
      if (isCopied && write)
        fail(
          `its factory copies from ${identifier.name}, which line ${lineOf(write.node)} changes`,
        );
    }
  }

  /** The imports that have got the real module by the time of the mock, and that keep it under the runner. */
  #earlierImports(id: string, isHoisted: boolean): Edge[] {
    const { run } = this;
    const inCycle = run.cycleOf(id);
    // Under vitest, such a file gets the mock if it has started to load by then, and else the real module.
    const started = inCycle.length > 0 ? run.loadedWithout(id) : undefined;
    const unsure = inCycle.find(({ from }) => run.runner === 'jest' || started?.has(from));
    if (unsure)
      fail(`${short(unsure.from)} is loaded for its factory, and imports the module in turn`);
    const ofTest = isHoisted || !run.early.has(id) ? [] : (run.sure.get(id) ?? []);
    const all = [...(run.ofSetUp.get(id) ?? []), ...inCycle, ...ofTest].filter(
      ({ isEager }) => isEager,
    );
    // A replacement reaches the test's own imports, and what a barrel hands on.
    const reached = all.find(({ from, isHandedOn, isRequire, names }) =>
      from === run.file ? isRequire || !names.includes('*') : isHandedOn,
    );
    if (reached)
      fail(`${short(reached.from)} has the real module from before, and would get the replacement`);
    return all;
  }
}

/** classy reports an export that the real module lacks, where that has one of nearly the same name. */
function seemsMisspelt(id: string, { result }: Factory): boolean {
  const real = hasText(id) ? exportNamesOf(id) : [];
  const given = propertiesOf(withoutTypes(result.node)).flatMap(([name]) => name ?? []);
  return slipsAmong(given, real).length > 0;
}

/** Whether the function around a call is given to `test`, `it` or `beforeAll`, which run it once. */
function runsOnce(call: NodePath): boolean {
  const { parent } = call.getFunctionParent() as NodePath;
  return (
    parent.type === 'CallExpression' &&
    /^(?:test|it|beforeAll|describe)(?:\.only)?$/.test(calleeName(parent))
  );
}

/** A replacement's arguments get no types from the mock's call, and the real module has more exact ones. */
function checkTypes(file: TestFile, { path }: ModuleCall, factory: Factory): void {
  if (file.commentsIn(path.node).includes('@ts-expect-error'))
    fail('it expects a type error, which its translation may not have');
  const [first] = path.node.arguments;
  const givesTypes =
    path.node.typeParameters ?? factory.path.node.returnType ?? isImportCall(first as t.Node);
  const needsTypes = (value: t.Node): boolean =>
    'params' in value &&
    value.params.some((each) => !('typeAnnotation' in each && each.typeAnnotation));
  if (
    givesTypes &&
    propertiesOf(withoutTypes(factory.result.node)).some(([, value]) => needsTypes(value))
  )
    fail("the parameters in its factory get their types from the runner's call");
}
