// Imports an ES module under a URL of its own, by which the resolve hook knows what it imports.
import Module = require('node:module');
import { callSitesBelow } from '../../common/call-sites.js';
import { urlOf } from '../../config/paths.js';
import { literal } from '../../rewrite/plan.js';
import { startUp } from '../../runtime/module-host.js';
import { COPY, copyIn } from './redirect.js';
import { runText } from './require-hook.js';
import { exportsFrom } from './substitution.js';

/** What the copy gets in place of one module. */
export interface PrivateImport {
  /** The specifiers and ids that lead to it. */
  readonly ways: readonly string[];
  readonly names: readonly string[];
  /** The id of the real module, if that is to run and give the other exports. */
  readonly rest?: string;
  exportsOf(real?: object): object;
}

/** Until each is evaluated, which for a lazy import can be at any time. */
const waiting = new Map<number, PrivateImport>();
let count = 0;
let importUrl: ((href: string) => Promise<object>) | undefined;

export function exportsForCopy(token: number, real?: object): object {
  const given = waiting.get(token) as PrivateImport;
  waiting.delete(token);
  return given.exportsOf(real);
}

export interface PreparedImport {
  load(): Promise<object>;
  /** Whether the copy's own code is what has called into classy. */
  isOnStack(): boolean;
}

export function prepareImport(file: string, imports: readonly PrivateImport[]): PreparedImport {
  const copy = String(++count);
  const href = `${urlOf(file)}?${COPY}=${copy}`;
  const sources = new Map<string, string>();
  for (const given of imports) {
    const source = sourceFor(given);
    for (const way of given.ways) sources.set(way, source);
  }
  startUp.routeCopy({ copy, file, sources });
  // classy's own modules are compiled in a way that leaves them no `import()`.
  importUrl ??= runText('module.exports=(href)=>import(href)', __filename, 'commonjs') as never;
  const load = importUrl;
  const isOnStack = (): boolean =>
    callSitesBelow(isOnStack, 5).some((site) => copyIn(site.getFileName() ?? '') === copy);
  return { load: () => load(href), isOnStack };
}

function sourceFor(given: PrivateImport): string {
  const { names, rest } = given;
  waiting.set(++count, given);
  const own = exportsFrom(names, (name) => `all[${name}]`);
  if (rest === undefined) return `const all=__classy$.exportsForCopy(${count});${own}`;
  const from = literal(Module.isBuiltin(rest) ? rest : urlOf(rest));
  return `import*as real from${from};export*from${from};const all=__classy$.exportsForCopy(${count},real);${own}`;
}
