// Turns the factory of a mock into the statements that make its value.
import type * as t from '@babel/types';
import {
  endOf,
  fixedKey,
  isFunction,
  outerStartOf,
  startOf,
  withoutTypes,
} from '../../rewrite/syntax.js';
import { namesIn } from '../../rewrite/variables.js';
import { bare, isEager, namesDeclaredBy } from './calls.js';
import { commentsIn, commentText, indentAt, reindent, remove, removeItem } from './lines.js';
import { type TestFile, Untranslatable } from './test-file.js';

export interface Made {
  /** What comes before the value, with no indentation on its first line. Empty for an expression. */
  readonly lead: string;
  readonly value: string;
  /** Whether it started with all of the real exports, which `partial` now stands for. */
  readonly isPartial: boolean;
  /** The names that `lead` declares. */
  readonly declared: readonly string[];
}

/** The statements of a function that ends in its only `return`, and what that returns. */
export function partsOf(
  file: TestFile,
  fn: t.ArrowFunctionExpression | t.FunctionExpression,
): [t.Statement[], t.Node | undefined] | undefined {
  if (fn.body.type !== 'BlockStatement') return [[], fn.body];
  const returns = file
    .within(fn.body)
    .filter((node) => node.type === 'ReturnStatement' && isEager(file, node, fn));
  const last = fn.body.body.at(-1);
  if (returns.length === 0) return [fn.body.body, undefined];
  return returns.length === 1 && last?.type === 'ReturnStatement'
    ? [fn.body.body.slice(0, -1), last.argument ?? undefined]
    : undefined;
}

/** `isActual` knows the calls that give the real module. `indent` is that of the statement that is to have the text. */
export function unwrap(
  file: TestFile,
  given: t.Node,
  isActual: (node: t.Node) => boolean,
  indent: string,
  awaits: boolean,
): Made {
  const fn = withoutTypes(given);
  const plain = { lead: '', isPartial: false, declared: [] };
  if (!isFunction(fn)) {
    if (fn.type !== 'Identifier') throw new Untranslatable('its factory is not written in place');
    return { ...plain, value: `${awaits ? 'await ' : ''}${fn.name}()` };
  }
  const parts = partsOf(file, fn);
  if (!parts) {
    if (fn.params.length > 0) throw new Untranslatable('its factory returns in several places');
    return { ...plain, value: `${fn.async ? 'await ' : ''}(${file.textOf(fn)})()` };
  }
  const [statements, result] = parts;
  const isPartial = !!result && dropActual(file, fn, statements, withoutTypes(result), isActual);
  const from =
    fn.body.type === 'BlockStatement' && fn.body.body[0]
      ? indentAt(file, fn.body.body[0])
      : indentAt(file, fn.body);
  const moved = (text: string, node: t.Node, old = from): string =>
    reindent(file, text, node, old, indent);

  const last = fn.body.type === 'BlockStatement' && result ? fn.body.body.at(-1) : undefined;
  const leadEnd = last ? startOf(last) : endOf(fn.body) - 1;
  const code =
    fn.body.type === 'BlockStatement' ? file.textBetween(startOf(fn.body) + 1, leadEnd).trim() : '';
  const [valueStart, valueEnd] = result ? [startOf(result), endOf(result)] : [leadEnd, leadEnd];
  const around = [
    ...commentsIn(
      file,
      startOf(fn),
      fn.body.type === 'BlockStatement' ? startOf(fn.body) : valueStart,
    ),
    ...(last ? commentsIn(file, leadEnd, valueStart) : []),
    ...commentsIn(file, valueEnd, endOf(fn)),
  ].map((each) => commentText(file, each));
  const lead = [moved(code, fn.body), ...around].filter(Boolean).join(file.eol + indent);

  const node = result && withoutTypes(result);
  const text = result
    ? moved(
        file.textBetween(valueStart, valueEnd),
        result,
        indentAt(file, { ...result, start: outerStartOf(result) }),
      )
    : '{}';
  const mayBePromise = awaits && node?.type === 'CallExpression';
  const isPrimitive = !!node?.type.endsWith('Literal') && node.type !== 'RegExpLiteral';
  const value = isPrimitive
    ? `{ default: ${text} }`
    : mayBePromise
      ? `await ${text}`
      : node?.type === 'SequenceExpression'
        ? `(${text})`
        : text;
  const declared = statements.filter((each) => !file.isReplaced(each)).flatMap(namesDeclaredBy);
  return { lead, value, isPartial, declared };
}

/** Takes `...(await importOriginal())` out of the result, and the variable for that if nothing else reads it. */
function dropActual(
  file: TestFile,
  fn: t.Node,
  statements: readonly t.Statement[],
  result: t.Node,
  isActual: (node: t.Node) => boolean,
): boolean {
  if (result.type !== 'ObjectExpression') return false;
  const spread = result.properties.find(
    (each) => each.type !== 'ObjectProperty' || fixedKey(each.key, each.computed) !== '__esModule',
  );
  if (spread?.type !== 'SpreadElement') return false;
  const source = bare(spread.argument);
  const declaration = statements.find((node) => {
    const [{ id, init } = {}, ...others] =
      node.type === 'VariableDeclaration' ? node.declarations : [];
    const isIt =
      id?.type === 'Identifier' && source.type === 'Identifier' && id.name === source.name;
    return isIt && others.length === 0 && !!init && isActual(bare(init));
  });
  if (!declaration && !isActual(source)) return false;
  removeItem(file, spread, result.properties);
  if (declaration && source.type === 'Identifier' && file.usesOf(source.name, fn).length === 2)
    remove(file, declaration);
  return true;
}

/** The statements that `const { save } = vi.hoisted(() => ({ save: vi.fn() }))` comes down to. */
export function unhoist(
  file: TestFile,
  call: t.CallExpression,
  statement: t.Node,
  isFree: (name: string, fn: t.Node) => boolean,
): string {
  const [fn] = call.arguments;
  if (!fn || !isFunction(fn)) throw new Untranslatable('its function is not written in place');
  const [statements, result] = partsOf(file, fn) ?? [];
  const [declarator, ...others] =
    statement.type === 'VariableDeclaration' ? statement.declarations : [];
  const parent = file.parentOf(call) as t.Node;
  const whole = parent.type === 'AwaitExpression' ? parent : call;
  const own = (statements ?? []).flatMap(namesDeclaredBy);
  const wanted = namesIn(declarator?.id);
  const isDirect =
    others.length === 0 &&
    (declarator ? declarator.init === whole : file.parentOf(whole) === statement);
  const literal = result && withoutTypes(result);
  const pairs =
    declarator?.id.type === 'ObjectPattern' && literal?.type === 'ObjectExpression'
      ? pairsOf(declarator.id, literal)
      : undefined;
  // A name that is declared inside and handed out under the same name needs no second declaration.
  const isHandedOut = (name: string): boolean =>
    pairs
      ? pairs.some(
          ([key, value]) => key === name && value.type === 'Identifier' && value.name === name,
        )
      : literal?.type === 'Identifier' && literal.name === name && wanted.join() === name;
  if (!statements || !isDirect || !own.every((name) => isHandedOut(name) || isFree(name, fn))) {
    file.replace(call, `(${file.textOf(fn)})()`);
    return file.textOf(statement);
  }

  const { lead, value } = unwrap(file, fn, () => false, '', false);
  const [kind, end] = [
    statement.type === 'VariableDeclaration' ? statement.kind : 'const',
    file.semicolon,
  ];
  const hasComments = !!literal && commentsIn(file, startOf(literal), endOf(literal)).length > 0;
  const text = result && literal?.type.endsWith('Literal') ? file.textOf(result) : value;
  const declarations = !declarator
    ? result
      ? [(literal?.type === 'ObjectExpression' ? `void ${text}` : text) + end]
      : []
    : pairs && (!hasComments || own.length > 0)
      ? [
          ...commentsIn(file, startOf(literal as t.Node), endOf(literal as t.Node)).map((each) =>
            commentText(file, each),
          ),
          ...pairs
            .filter(([key]) => !own.includes(key))
            .map(
              ([key, node]) =>
                `${kind} ${key} = ${reindent(file, file.textOf(node), node, indentAt(file, node), '')}${end}`,
            ),
        ]
      : wanted.every((name) => own.includes(name))
        ? []
        : [`${kind} ${file.textOf(declarator.id)} = ${text}${end}`];
  return [lead, ...declarations].filter(Boolean).join(file.eol);
}

/** Each variable of a pattern with its value, where the pattern and the literal have just the same plain keys. */
function pairsOf(
  pattern: t.ObjectPattern,
  literal: t.ObjectExpression,
): [string, t.Node][] | undefined {
  const names = pattern.properties.map(
    (each) =>
      each.type === 'ObjectProperty' &&
      each.shorthand &&
      each.value.type === 'Identifier' &&
      each.value.name,
  );
  const pairs = literal.properties.flatMap((each): [string, t.Node][] => {
    const key = each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined;
    return each.type === 'ObjectProperty' && key && names.includes(key) ? [[key, each.value]] : [];
  });
  return pairs.length === names.length && pairs.length === literal.properties.length
    ? pairs
    : undefined;
}
