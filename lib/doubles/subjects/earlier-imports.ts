// Finds the values that the project had got from a module before the module was replaced, by the record of
// the run.
import { isObject } from '../../common/checks.js';
import type { ModuleSite, ModuleSlot, Use } from '../../runtime/module-records.js';
import { runsImporting } from '../../runtime/modules.js';
import { isSpent } from '../diagnostics/earlier-uses.js';
import { type EarlierUse, watchEarlierUses } from '../diagnostics/too-late.js';
import { isLive } from '../diagnostics/touched-modules.js';
import { shortPath } from '../diagnostics/written-uses.js';
import { factOf } from '../facts/use-table.js';
import { addTo } from '../model/lists.js';
import { findMember, isMethod, memberNamesOf, unrouted } from '../model/members.js';
import { realOf } from '../model/proxies.js';
import { copiesOfData, holderOfExport, type Replacement } from '../model/replacement.js';
import type { Scope } from '../model/scopes.js';
import { wasCalled } from '../model/stubs.js';
import { importedValue } from '../stand-ins/replaced-imports.js';
import { sourcesOfExport } from '../targets/importers.js';
import { peek } from '../targets/peek.js';
import { RealModule } from '../targets/real-module.js';
import {
  isTaken,
  type Route,
  routeOf,
  usesOfModule,
  valuesAlong,
} from '../targets/recorded-uses.js';
import { type Kept, KeptCatcher } from './kept-code.js';
import { follow, takeBack } from './kept-imports.js';

/** A use, and the path within the replaced module that it comes down to. */
interface ImportUse {
  readonly use: Use;
  readonly route: Route;
  readonly path: readonly string[];
}

/** One entry for each replacement that is in force in any scope. */
const open = new Set<EarlierImports>();

export class EarlierImports {
  readonly #catcher: KeptCatcher;
  /** The uses whose value is in a place that follows. */
  readonly #followed = new Set<Use>();

  /** `reached` has the module's ids, and the ids of the modules that re-export from it. */
  constructor(
    readonly module: RealModule,
    readonly reached: ReadonlySet<string>,
    readonly replacement: Replacement,
    scope: Scope,
  ) {
    this.#catcher = new KeptCatcher(module.ids, reached, replacement, scope);
    const uses = replacement.laterOnly ? [] : this.#uses();
    this.#reach(uses);
    watchEarlierUses(
      replacement,
      scope,
      uses.flatMap((each) => this.#asLate(each)),
    );
    open.add(this);
    replacement.undo.push(() => this.#end());
  }

  /** Covers modules that have loaded outside the replacement's scope, or under another replacement. */
  reachInto(sites: ReadonlySet<ModuleSite | undefined>): void {
    this.#reach(this.#uses().filter(({ use }) => sites.has(use.site) || sites.has(use.loader)));
  }

  #end(): void {
    const { handedOut, takers, registrars } = this.replacement;
    open.delete(this);
    unrouted(() => {
      for (const site of takers) if (!registrars.has(site.file)) takeBack(site, handedOut);
      if (takers.size > 0) for (const other of open) other.reachInto(takers);
    });
  }

  #uses(): ImportUse[] {
    const { ids } = this.module;
    const pathsIn = (
      id: string | undefined,
      path: readonly string[],
      depth = 0,
    ): (readonly string[])[] => {
      if (id === undefined || depth > this.reached.size) return [];
      if (ids.includes(id)) return [path];
      const sources = sourcesOfExport(id, path[0]);
      return sources.flatMap((next) =>
        pathsIn(next.id, [...next.source.path, ...path.slice(1)], depth + 1),
      );
    };
    return [...this.reached].flatMap(usesOfModule).flatMap((use) => {
      const route = routeOf(use) as Route;
      if (this.replacement.registrars.has(use.site.file) || ids.includes(use.site.file)) return [];
      // A barrel that is taken whole has the module's exports among its own.
      const paths = route.path.length === 0 ? [[]] : pathsIn(route.id, route.path);
      return paths.map((path) => ({ use, route, path }));
    });
  }

  /** The export that a path starts with. Nothing, for the whole module. */
  #exportOn([first, second]: readonly string[]): string | undefined {
    this.replacement.generate?.(first ?? 'default');
    return first === 'default' && !holderOfExport(this.replacement, first) ? second : first;
  }

  #isReplaced(name: string): boolean {
    const { module, replacement } = this;
    replacement.generate?.(name);
    const holder = holderOfExport(replacement, name);
    if (holder && copiesOfData.has(Reflect.get(holder, name) as object)) return false;
    return !!holder && (!module.isLoaded() || Reflect.get(holder, name) !== module.valueOf(name));
  }

  #reach(all: readonly ImportUse[]): void {
    const { registrars, undo } = this.replacement;
    const followers = new Map<object, () => unknown>();
    const takenBy = new Map<object, Use[]>();
    const sites = new Set<ModuleSite>();
    const parts = new Map<object, Kept[]>();
    for (const each of all) {
      const { use } = each;
      if (!isTaken(use) && factOf(use).kind !== 'built') continue;
      for (const slot of runsImporting(use.site, each.route.id)) {
        const kept = this.#keptBy(each, slot);
        if (!kept) continue;
        for (const part of this.#partsOf(kept, each)) {
          const same = parts
            .get(part.real)
            ?.find(({ member }) => member?.owner === part.member?.owner);
          if (same) same.uses.push(use);
          else addTo(parts, part.real, part);
        }
        if (!isTaken(use)) continue;
        const { real } = kept;
        const { id, path, how } = each.route;
        followers.set(real, () => importedValue(id, path, how, () => real, { site: use.site }));
        addTo(takenBy, real, use);
        for (const site of [use.site, use.loader])
          if (site && !registrars.has(site.file)) sites.add(site);
      }
    }
    for (const part of [...parts.values()].flat()) this.#catcher.catch(part);
    for (const site of sites) {
      follow(site, followers, (real, stop) => {
        undo.push(stop);
        for (const use of takenBy.get(real) ?? []) this.#followed.add(use);
      });
    }
  }

  #keptBy({ use, route }: ImportUse, slot: ModuleSlot): Kept | undefined {
    const [real, owner] = valuesAlong(use, slot).reverse();
    if (!isObject(real)) return undefined;
    const key = route.path.at(-1) ?? '';
    return { ...keptAt(route, real, use), takenFrom: isObject(owner) ? { owner, key } : undefined };
  }

  /**
   * The parts of a kept value whose calls must be caught: the value itself if it is replaced, or else
   * the replaced exports of a whole module.
   */
  #partsOf(kept: Kept, { use, route, path }: ImportUse): Kept[] {
    const { real } = kept;
    const isChanged = (name: string): boolean =>
      !this.replacement.options.partial || this.#isReplaced(name);
    const name = this.#exportOn(path);
    if (name !== undefined) return isChanged(name) ? [kept] : [];
    const isOwn = this.module.ids.includes(route.id);
    const named = this.module.names().concat(memberNamesOf(real));
    const exports = [...new Set(named)].flatMap((key) => {
      if (!isChanged(key) || (!isOwn && !this.module.hasExport(key))) return [];
      // Node keeps no list of ES modules, so what an `import()` gave can be unknown.
      const value = realOf(
        findMember(real, key)
          ? (findMember(real, key)?.descriptor.value ?? peek(real, key))
          : this.module.valueOf(key),
      );
      const inner = { ...route, path: [...route.path, key] };
      return isObject(value) ? { ...keptAt(inner, value, use), member: { owner: real, key } } : [];
    });
    return typeof real === 'function' && isChanged('default') ? [kept, ...exports] : exports;
  }

  #asLate({ use, path }: ImportUse): EarlierUse[] {
    const { usage, generate, double } = this.replacement;
    const { kind, root } = factOf(use);
    const value = valuesAlong(use).at(-1);
    // The code of a value that was only kept is caught when it runs.
    const isCaught =
      isTaken(use) && typeof root === 'string' && use.gotReal && isLive(value) && !isSpent(use);
    if (kind === 'looked' || isCaught) return [];
    const isUnused = (): boolean => {
      if (this.#followed.has(use) && isTaken(use)) return false;
      const name = this.#exportOn(path);
      if (name === undefined) return usage.answered.size === 0;
      // The module can have got this very stub, under an earlier replacement.
      if (
        usage.answered.has(name) ||
        !this.#isReplaced(name) ||
        wasCalled(Reflect.get(double, name))
      )
        return false;
      // The test did not choose a generated stub. Once any stub of the double has been used, only an earlier
      // result still counts as a miss.
      return !generate || usage.answered.size === 0 || (kind === 'result' && path.length === 1);
    };
    return [{ what: use, isUnused }];
  }
}

function keptAt({ id, path, how }: Route, real: object, use: Use): Kept {
  const reading = { site: use.site, isCalled: isMethod(real) };
  const label =
    path.findLast((key) => key !== 'default') ?? `The default export of ${shortPath(id)}`;
  return { real, label, uses: [use], now: () => importedValue(id, path, how, () => real, reading) };
}
