import type { Expression, Function as FunctionNode, Node, Pattern } from 'acorn';
import { sourceOf } from '../../../common/function-text.js';
import { parseExpression } from '../../shared/parse.js';

export interface Parameter {
  /** The position, and then the keys that destructuring follows. */
  readonly path: readonly string[];
  readonly isRest: boolean;
  /** For each step of the path. One that is no constant has no `value`. */
  readonly defaults: readonly ({ readonly value?: unknown } | undefined)[];
}

const known = new WeakMap<object, ReadonlyMap<string, Parameter>>();

/** A method's parameters by name. A native or bound function has none to show. */
export function parametersOf(method: object): ReadonlyMap<string, Parameter> {
  let parameters = known.get(method);
  if (!parameters) {
    const params = parse(sourceOf(method))?.params ?? [];
    parameters = new Map(
      params.flatMap((node, index) => namesIn(node, [String(index)], [undefined])),
    );
    known.set(method, parameters);
  }
  return parameters;
}

/** esbuild numbers a parameter that shadows an outer name, and tsc one of a lowered async method. */
export function parameterNamed(method: object, name: string): Parameter | undefined {
  const parameters = parametersOf(method);
  const renamed = [...parameters].filter(([each]) => each.replace(/_?\d+$/, '') === name);
  return parameters.get(name) ?? (renamed.length === 1 ? renamed[0]?.[1] : undefined);
}

function namesIn(
  node: Pattern,
  path: string[],
  defaults: Parameter['defaults'],
): [string, Parameter][] {
  if (node.type === 'Identifier') return [[node.name, { path, isRest: false, defaults }]];
  if (node.type === 'AssignmentPattern')
    return namesIn(node.left, path, defaults.with(-1, constantIn(node.right)));
  if (node.type === 'RestElement' && node.argument.type === 'Identifier') {
    return [[node.argument.name, { path, isRest: true, defaults }]];
  }
  if (node.type !== 'ObjectPattern') return [];
  return node.properties.flatMap((property) =>
    property.type === 'Property' && !property.computed && property.key.type === 'Identifier'
      ? namesIn(property.value, [...path, property.key.name], [...defaults, undefined])
      : [],
  );
}

function constantIn(node: Expression): { value?: unknown } {
  if (node.type === 'Literal') return { value: node.value };
  if (node.type === 'ObjectExpression' && node.properties.length === 0) return { value: {} };
  if (node.type === 'ArrayExpression' && node.elements.length === 0) return { value: [] };
  const isNegative = node.type === 'UnaryExpression' && node.operator === '-';
  const { value } = isNegative ? constantIn(node.argument) : {};
  return typeof value === 'number' ? { value: -value } : {};
}

/** The text can be a function, an object's method, which may be sloppy, or a `#private` one. */
function parse(text: string): FunctionNode | undefined {
  for (const source of [`(${text})`, `({${text}})`, `(class{${text}})`]) {
    try {
      const node = parseExpression(source);
      const [member] =
        node.type === 'ObjectExpression'
          ? node.properties
          : node.type === 'ClassExpression'
            ? node.body.body
            : [];
      const found = (member && 'value' in member ? member.value : node) as Node;
      if ('params' in found) return found as FunctionNode;
    } catch {
      // It is one of the other forms.
    }
  }
  return undefined;
}
