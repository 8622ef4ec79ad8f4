// jest gives importers just what a factory returns, and their compiler makes a default import of that.
// A replacement has to be written so that they get the same.
import type { NodePath } from '@babel/traverse';
import { exportListOf, exportNamesOf } from '../../doubles/targets/module-text.js';
import { propertiesOf } from '../../rewrite/member-values.js';
import { calleeName } from '../../rewrite/steps.js';
import { isOfProject } from './project-graph.js';
import { type Factory, withoutCasts } from './runner-calls.js';
import { fail } from './test-file.js';
import type { TestRun } from './test-run.js';

export interface JestValue {
  /** Whether the factory gives a function or a primitive, which is written as `{ default: value }`. */
  readonly isBare: boolean;
  /** Whether a default import gets the member `default`, and not the whole replacement. */
  readonly hasDefault: boolean;
  /** The names that are imported and that the factory leaves out. They were `undefined`. */
  readonly lacking: readonly string[];
}

export function jestValueOf(
  id: string,
  factory: Factory | undefined,
  manual: string | undefined,
  run: TestRun,
): JestValue {
  const imported = new Set(run.possible.get(id)?.flatMap(({ names }) => names));
  const ofWhole = imported.has('*') && isOfProject(id) ? exportNamesOf(id) : [];
  const wanted = [...new Set([...imported, ...ofWhole])].filter(
    (name) => name !== '*' && name !== 'default',
  );
  if (!factory) {
    const given = exportNamesOf(manual as string);
    const lacking = wanted.find((name) => !given.includes(name));
    if (lacking) fail(`its file in __mocks__ does not show an export ${lacking}`);
    return { isBare: false, hasDefault: exportListOf(manual as string).isEsModule, lacking: [] };
  }

  const written = withoutCasts(factory.result);
  const value = valueOf(written);
  if (!value.isObjectExpression()) {
    if (!isNoObject(value)) fail('its text does not show whether its factory gives an object');
    if (wanted.length > 0)
      fail(`its factory gives no object, and ${wanted[0]} is imported from it`);
    return { isBare: true, hasDefault: true, lacking: [] };
  }
  const given = propertiesOf(value.node).flatMap(([name]) => name ?? []);
  const hasDefault = given.includes('__esModule');
  const hasSpread = value.node.properties.some(({ type }) => type === 'SpreadElement');
  const spreadsReal = hasSpread && run.needsReal(id);
  const mayHaveDefault =
    given.includes('default') || (spreadsReal && exportNamesOf(id).includes('default'));
  if (!hasDefault && mayHaveDefault && imported.has('default'))
    fail('it has a default export and no __esModule, so a default import gets the whole object');
  const lacking = spreadsReal ? [] : wanted.filter((name) => !given.includes(name));
  if (lacking.length > 0 && value !== written)
    fail(`its factory leaves out ${lacking[0]}, which is imported`);
  return { isBare: false, hasDefault, lacking };
}

/** Past a constant's name. */
function valueOf(path: NodePath): NodePath {
  const binding = path.isIdentifier() ? path.scope.getBinding(path.node.name) : undefined;
  if (binding?.constantViolations.length !== 0) return path;
  const declared = binding.path;
  if (!declared.isVariableDeclarator()) return declared;
  return declared.get('id').isIdentifier() && declared.node.init
    ? withoutCasts(declared.get('init') as NodePath)
    : path;
}

export function isNoObject(path: NodePath): boolean {
  if (!path.isCallExpression()) return path.isFunction() || path.isClass() || path.isLiteral();
  const callee = path.get('callee');
  // `jest.fn().mockReturnValue(1)` is the stub again.
  return (
    calleeName(path.node) === 'jest.fn' ||
    (callee.isMemberExpression() && isNoObject(callee.get('object')))
  );
}
