// A function that `promisify` or `bind` has made has no text for a guard, and a double cannot reach the
// function inside. So the made function goes behind a proxy, before any other code sees it.
import type * as t from '@babel/types';
import type { ClassEdits } from './edits.js';
import { type SurveyedModule, sourceOf } from './import-sources.js';
import { literal } from './plan.js';
import { calleeName, referenceOf } from './steps.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from './syntax.js';

type Helper = 'promisify' | 'callbackify' | 'bind';

/**
 * `promisify` and `callbackify` are known by their import. For `bind`, the slot checks at run time that the
 * method is the language's own.
 */
export function helperOf(
  { callee, arguments: args }: t.CallExpression,
  reading: SurveyedModule,
): Helper | undefined {
  const { specifier, path = [] } = sourceOf(callee, reading)?.source ?? {};
  const name = path.at(-1);
  if (specifier === 'util' || specifier === 'node:util') {
    if (args.length === 1 && (name === 'promisify' || name === 'callbackify')) return name;
  }
  const isBind =
    callee.type === 'MemberExpression' && fixedKey(callee.property, callee.computed) === 'bind';
  return isBind && (isFunction(callee.object) || textOf(callee.object, reading))
    ? 'bind'
    : undefined;
}

export function helperCallIn(value: t.Node, reading: SurveyedModule): t.CallExpression | undefined {
  const node = withoutTypes(value);
  return node.type === 'CallExpression' && helperOf(node, reading) ? node : undefined;
}

/**
 * For `promisify(exec)` and `log.bind(console)`, the inserted text also says how to make the function
 * again from a double of the inner function.
 */
export function relayCall(
  out: ClassEdits,
  call: t.CallExpression,
  key: string,
  reading: SurveyedModule,
): void {
  const { hint, slot } = out;
  const helper = helperOf(call, reading);
  const args = call.arguments.map((each) => textOf(each, reading));
  const [inner, remake] =
    helper === 'bind'
      ? [(call.callee as t.MemberExpression).object, `$f.bind(${args.join()})`]
      : [
          helper === 'promisify' && call.arguments[0],
          `${calleeName(call) || textOf(call.callee, reading)}($f)`,
        ];
  const innerText = inner && textOf(inner, reading);
  const source = inner && sourceOf(inner, reading)?.source;
  const recipe = [
    ...(innerText ? [`${hint}()=>${innerText}`] : []),
    ...(innerText && !args.includes(undefined)
      ? [`${hint}$f=>${remake}`, ...(source ? [literal(source)] : [])]
      : []),
  ];
  const wrap = `${slot}.${helper === 'bind' && innerText ? 'wrapBound' : 'wrap'}(${[literal(key), ...recipe].join()})`;
  out.wrap(startOf(call), endOf(call), `(${hint}${out.hasSlot}?${wrap}:f=>f)(`, ')');
}

/** An expression that can be written a second time. */
function textOf(node: t.Node, reading: SurveyedModule): string | undefined {
  const found = sourceOf(node, reading);
  if (found?.root.type !== 'CallExpression' || !found.source.how) return referenceOf(node);
  const { specifier, path } = found.source;
  return `require(${literal(specifier)})${path.map((each) => `[${literal(each)}]`).join('')}`;
}
