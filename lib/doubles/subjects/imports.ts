// The bindings of a replaced module: each way in which a file of the project gets at it.
import { currentConfig } from '../../config/config.js';
import { fromRoot } from '../../config/paths.js';
import { moduleIdOf } from '../../hosts/resolve.js';
import { NO_USE } from '../../rewrite/plan.js';
import type { ModuleSite, ModuleSlot } from '../../runtime/module-records.js';
import { hasOwnReplacement, LAZY_REQUIRE, moduleObservers, runsOf } from '../../runtime/modules.js';
import { override } from '../bindings/binding.js';
import { switchGuardsOn } from '../bindings/guards.js';
import { switchOnce, variable } from '../bindings/kinds.js';
import { notIntercepted } from '../diagnostics/not-intercepted.js';
import { useFactsOf } from '../facts/use-table.js';
import { unrouted } from '../model/members.js';
import { notThrowing } from '../model/registration.js';
import { affectedModules, type Replacement, replacementOf } from '../model/replacement.js';
import { enter, type Scope } from '../model/scopes.js';
import { importedValue, readingOf, renewViews } from '../stand-ins/replaced-imports.js';
import { ANY_MODULE, importedBy, type Importer, importersOf } from '../targets/importers.js';
import { RealModule } from '../targets/real-module.js';
import { watchImports } from '../targets/values.js';
import { EarlierImports } from './earlier-imports.js';

type RequireArguments = [specifier: string, mark?: unknown, numberOfUse?: number];

export class ReplacedImports {
  /** The replaced module, and the modules that re-export from it. */
  readonly reached = new Set<string>();
  readonly importers = new Set<ModuleSite>();
  /** The files that import it only in order to run it. */
  readonly runners = new Set<ModuleSite>();
  readonly #bound = new WeakSet<ModuleSlot>();

  constructor(
    module: RealModule,
    readonly replacement: Replacement,
    scope: Scope,
  ) {
    const { undo } = replacement;
    const { ids } = module;
    renewViews();
    undo.push(renewViews, ...ids.map((id) => enter(scope, 'import', id, replacement)));
    for (const id of ids) this.#reach(id);
    for (const importer of importersOf(ANY_MODULE)) this.#take(importer);
    const earlier = new EarlierImports(module, this.reached, replacement, scope);

    const started = new WeakSet<ModuleSlot>();
    const onStep = (slot: ModuleSlot, names: readonly string[]): void => {
      const isEnd = slot.hasRun && names.length === 0;
      if (isEnd && this.importers.has(slot.site) && replacementOf(ids[0] as string) !== replacement)
        unrouted(() => earlier.reachInto(new Set([slot.site])));
      if (started.has(slot)) return;
      started.add(slot);
      for (const [id, importer] of unrouted(() => importedBy(slot.site)))
        if (id === ANY_MODULE || this.reached.has(id))
          notThrowing(replacement, () => unrouted(() => this.#take(importer, id)));
    };
    moduleObservers.add(onStep);
    undo.push(() => moduleObservers.delete(onStep));
    watchImports(replacement);
  }

  #reach(id: string): void {
    if (this.reached.has(id)) return;
    this.reached.add(id);
    this.replacement.undo.push(
      switchOnce(affectedModules, id, () => {
        affectedModules.add(id);
        return () => affectedModules.delete(id);
      }),
    );
    for (const importer of importersOf(id)) this.#take(importer, id);
  }

  #take({ site, way, local }: Importer, id = ANY_MODULE): void {
    const { undo, label } = this.replacement;
    if (way === 'require') for (const slot of runsOf(site)) this.#bindRequire(slot);
    if (way === 'effect') this.runners.add(site);
    if (id === ANY_MODULE || way === 'effect') return;
    if (!this.importers.has(site)) undo.push(switchGuardsOn(site));
    this.importers.add(site);
    if (way === 'export') this.#reach(site.file);
    if (local === undefined || !site.fixed.includes(local)) return;
    throw notIntercepted(
      label,
      `${local} in ${fromRoot(currentConfig().root, site.file)} would stay real, since that file assigns it, ` +
        'calls eval, or names it in a decorator that has yet to be compiled. Use registerModuleProxy, or move that code to another file',
    );
  }

  #bindRequire(slot: ModuleSlot): void {
    if (this.#bound.has(slot)) return;
    this.#bound.add(slot);
    const { site } = slot;
    const apply = (require: NodeJS.Require, self: unknown, args: RequireArguments): unknown => {
      const [specifier, mark, number = NO_USE] = args;
      const exports: unknown = Reflect.apply(
        require,
        self,
        mark === LAZY_REQUIRE ? [specifier] : args,
      );
      if (mark !== LAZY_REQUIRE) return exports;
      const id = unrouted(() => moduleIdOf(specifier, site.file, 'require'));
      if (hasOwnReplacement(slot, id)) return exports;
      const fact = useFactsOf(site)[number - 1];
      const reading = fact ? readingOf(site, fact) : { site };
      return importedValue(id, [], 'require', () => exports, reading);
    };
    const undo =
      typeof variable(slot, 'require').read() === 'function' &&
      override(
        variable(slot, 'require'),
        LAZY_REQUIRE,
        ({ below }) => new Proxy(below as NodeJS.Require, { apply }),
      );
    if (!undo) return;
    slot.requireBindings++;
    this.replacement.undo.push(undo, () => slot.requireBindings--);
  }
}
