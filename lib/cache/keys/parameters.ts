import type { Function as FunctionNode, Node, Pattern } from 'acorn';
import { textOf } from '../../prototypes.js';

export interface Parameter {
  /** The position, and then the keys that destructuring follows. */
  readonly path: readonly string[];
  readonly isRest: boolean;
}

const known = new WeakMap<object, ReadonlyMap<string, Parameter>>();

/** A method's parameters by name. A native or bound function has none to show. */
export function parametersOf(method: object): ReadonlyMap<string, Parameter> {
  let parameters = known.get(method);
  if (!parameters) {
    const params = parse(textOf(method))?.params ?? [];
    parameters = new Map(params.flatMap((node, index) => namesIn(node, [String(index)])));
    known.set(method, parameters);
  }
  return parameters;
}

function namesIn(node: Pattern, path: string[]): [string, Parameter][] {
  if (node.type === 'Identifier') return [[node.name, { path, isRest: false }]];
  if (node.type === 'AssignmentPattern') return namesIn(node.left, path);
  if (node.type === 'RestElement' && node.argument.type === 'Identifier') {
    return [[node.argument.name, { path, isRest: true }]];
  }
  if (node.type !== 'ObjectPattern') return [];
  return node.properties.flatMap((property) =>
    property.type === 'Property' && !property.computed && property.key.type === 'Identifier'
      ? namesIn(property.value, [...path, property.key.name])
      : [],
  );
}

/** The text can be a function, an object's method, which may be sloppy, or a `#private` one. */
function parse(text: string): FunctionNode | undefined {
  const { parseExpressionAt } = require('acorn') as typeof import('acorn');
  const options = {
    ecmaVersion: 'latest',
    checkPrivateFields: false,
    allowSuperOutsideMethod: true,
    allowImportExportEverywhere: true,
  } as const;
  for (const source of [`(${text})`, `({${text}})`, `(class{${text}})`]) {
    try {
      const node = parseExpressionAt(source, 0, options);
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
