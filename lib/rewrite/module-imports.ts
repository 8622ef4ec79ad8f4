// Puts a double within reach of each way in which a module gets at another.
import type * as t from '@babel/types';
import Module = require('node:module');
import { encodeUses } from '../common/use-facts.js';
import type { ClassEdits } from './edits.js';
import {
  type SurveyedModule,
  type Reexports,
  reexportsOf,
  type ImportSource,
  sourceOf,
} from './import-sources.js';
import { openImports, type Readers } from './live-imports.js';
import { helperOf, relayCall } from './made-functions.js';
import { mustStay } from './scopes.js';
import { markLoad, markTopLevel } from './use-marks.js';
import { useSitesOf } from './use-sites.js';
import type { ModuleBody } from './variables.js';

export interface ImportFacts extends Reexports {
  /** The import that each variable holds. */
  readonly imports: Record<string, ImportSource>;
  /** The variables in `imports` that must keep their values. */
  readonly fixed: string[];
  /** The variables in `imports` that are taken from another import. */
  readonly aliases: string[];
  /** The other calls of `require` and `import()`. The specifier of a computed one is empty. */
  readonly lazy: ImportSource[];
  /** The modules that are imported only for their side effects. */
  readonly effects: ImportSource[];
  /** The specifiers that can lead to a package. */
  readonly packages: string[];
  /** The `UseFact` of each use, encoded. */
  readonly uses: string;
}

export function planImports(
  out: ClassEdits,
  program: ModuleBody,
  reading: SurveyedModule,
): Readers & { facts: ImportFacts } {
  const { survey, imports } = reading;
  const fixed = [...imports.keys()].filter((name) => mustStay(name, survey));
  const { roots, ...reexports } = reexportsOf(program, reading);
  const { sites, lazy } = useSitesOf(reading, roots);
  const numbers = new Map(sites.map(({ start }, at) => [start.node, at + 1]));
  const readers = openImports(out, program, reading, roots, numbers);
  const opened = new Set(readers.opened);
  for (const [at, site] of sites.entries()) {
    const { root } = site.fact;
    if (typeof root === 'number') markLoad(out, site.start.node as t.CallExpression, at + 1);
    else if (!opened.has(root)) markTopLevel(out, site, at + 1);
  }
  for (const call of survey.calls) {
    const isOfImport = !!call.arguments[0] && !!sourceOf(call.arguments[0], reading);
    if (isOfImport && helperOf(call, reading) === 'promisify' && out.edits.claim(call))
      relayCall(out, call, '', reading);
  }

  const facts: ImportFacts = {
    imports: Object.fromEntries([...imports].map(([name, { source }]) => [name, source])),
    fixed,
    aliases: [...imports].flatMap(([name, { isAlias }]) => (isAlias ? name : [])),
    ...reexports,
    lazy,
    effects: program.body.flatMap((node): ImportSource[] =>
      node.type === 'ImportDeclaration' && node.specifiers.length === 0
        ? [{ specifier: node.source.value, path: [] }]
        : [],
    ),
    packages: [...survey.specifiers].filter(
      (each) => !each.startsWith('.') && !Module.isBuiltin(each),
    ),
    uses: encodeUses(sites.map(({ fact }) => fact)),
  };
  return { ...readers, facts };
}
