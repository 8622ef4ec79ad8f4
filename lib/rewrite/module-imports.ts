// Puts a double within reach of each way in which a module gets at another.
import type * as t from '@babel/types';
import Module = require('node:module');
import type { ClassEdits } from './edits.js';
import {
  literalIn,
  type Reading,
  type Reexports,
  reexportsOf,
  type Source,
  sourceOf,
} from './import-sources.js';
import { mustStay, openImports, type Readers } from './live-imports.js';
import { type LoadUse, loadUsesOf } from './load-uses.js';
import { relayCall } from './module-functions.js';
import { LAZY_REQUIRE, literal } from './plan.js';
import { endOf, startOf } from './syntax.js';
import type { ModuleBody } from './variables.js';

export interface ImportFacts extends Reexports {
  /** What each variable is of. */
  readonly imports: Record<string, Source>;
  /** Those among them that have to keep their values. */
  readonly fixed: string[];
  /** The other calls of `require` and `import()`. The specifier of a computed one is empty. */
  readonly lazy: Source[];
  /** What it imports only in order to run that. */
  readonly effects: Source[];
  /** The specifiers that can lead to a package. */
  readonly packages: string[];
  readonly loadUses: LoadUse[];
}

export function planImports(
  out: ClassEdits,
  program: ModuleBody,
  reading: Reading,
): Readers & { facts: ImportFacts } {
  const { survey, imports } = reading;
  const fixed = [...imports.keys()].filter((name) => mustStay(name, survey));
  const declaring = [...imports].map(([name, { root }]) =>
    fixed.includes(name) ? undefined : root,
  );
  const { roots, ...reexports } = reexportsOf(program, reading);
  const handedOn = new Set([...roots, ...declaring]);
  const readers = openImports(out, program, reading, roots);

  const lazy = new Map<string, Source>();
  for (const call of survey.importCalls.filter((each) => !handedOn.has(each))) {
    watchImport(out, call);
    lazy.set(`import ${literalIn(call)}`, [literalIn(call) ?? '', []]);
  }
  for (const call of survey.assigned.has('require') ? [] : survey.requireCalls) {
    // The lexer that finds the named exports of CommonJS follows only a plain `require`.
    if (handedOn.has(call) || survey.exportedWhole.has(call)) continue;
    out.insert(endOf(call) - 1, `${call.extra?.trailingComma ? '' : ','}${literal(LAZY_REQUIRE)}`);
    lazy.set(`require ${literalIn(call)}`, [literalIn(call) ?? '', [], 'require']);
  }
  for (const call of survey.calls)
    if (isPromisify(call, reading) && out.edits.claim(call)) relayCall(out, call, '', reading);

  const facts: ImportFacts = {
    imports: Object.fromEntries([...imports].map(([name, { source }]) => [name, source])),
    fixed,
    ...reexports,
    lazy: [...lazy.values()],
    effects: program.body.flatMap((node): Source[] =>
      node.type === 'ImportDeclaration' && node.specifiers.length === 0
        ? [[node.source.value, []]]
        : [],
    ),
    packages: [...survey.specifiers].filter(
      (each) => !each.startsWith('.') && !Module.isBuiltin(each),
    ),
    loadUses: loadUsesOf(program, reading, handedOn),
  };
  return { ...readers, facts };
}

/** Whether a call is of Node's `promisify`, on an import. Its result would hide the import from a double. */
function isPromisify(
  { callee, arguments: [first, ...rest] }: t.CallExpression,
  reading: Reading,
): boolean {
  const [specifier, path] = sourceOf(callee, reading)?.source ?? [];
  if ((specifier !== 'util' && specifier !== 'node:util') || path?.at(-1) !== 'promisify')
    return false;
  return !!first && rest.length === 0 && !!sourceOf(first, reading);
}

/** With no double, `valueOf` gives the same promise, and so no extra tick. */
function watchImport(out: ClassEdits, call: t.CallExpression): void {
  const [first] = call.arguments;
  const specifier = first?.type === 'StringLiteral' ? literal(first.value) : '';
  const isWatched = `${out.hint}${out.hasSlot}&&"imported"in ${out.slot}`;
  if (first && !specifier)
    out.wrap(
      startOf(first),
      endOf(first),
      `(${isWatched}?${out.slot}.imports:${out.hint}s=>s)((`,
      '))',
    );
  const text = `[${isWatched}?"then":"valueOf"](${isWatched}&&${out.slot}.imported(${specifier}))`;
  out.edits.close(startOf(call), [endOf(call), text, [out.owner]]);
}
