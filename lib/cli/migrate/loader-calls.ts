// Finds the calls of proxyquire and esmock, with the settings that hold for each.
import type { Binding, NodePath } from '@babel/traverse';
import type * as t from '@babel/types';
import { importedName } from '../../rewrite/parse-imports.js';
import { fixedKey } from '../../rewrite/syntax.js';
import { withoutCasts } from './runner-calls.js';
import { specifierOf, type TestFile } from './test-file.js';

export const SETTINGS = ['noCallThru', 'callThru', 'noPreserveCache', 'preserveCache'];

export interface Tool {
  readonly tool: 'proxyquire' | 'esmock';
  /** The members on the way to it, such as `noCallThru` and `strict`. */
  readonly modes: readonly string[];
  /** The variables on the way to it. */
  readonly bindings: readonly Binding[];
}

export interface LoaderCall extends Tool {
  readonly path: NodePath<t.CallExpression>;
}

/** What an expression is, if it is one of the tools or a setting of one. */
function toolOf(given: NodePath, seen: readonly Binding[] = []): Tool | undefined {
  const path = withoutCasts(given);
  const named = (specifier: string | undefined, modes: string[]): Tool | undefined =>
    specifier === 'proxyquire' || specifier === 'esmock'
      ? { tool: specifier, modes, bindings: seen }
      : undefined;
  if (specifierOf(path.node)) return named(specifierOf(path.node), []);
  if (path.isCallExpression()) {
    const inner = path.node.arguments.length === 0 ? toolOf(path.get('callee'), seen) : undefined;
    return SETTINGS.includes(inner?.modes.at(-1) ?? '') ? inner : undefined;
  }
  if (path.isMemberExpression()) {
    const inner = toolOf(path.get('object'), seen);
    const key = fixedKey(path.node.property, path.node.computed) ?? '';
    return inner && { ...inner, modes: [...inner.modes, key] };
  }
  const binding = path.isIdentifier() ? path.scope.getBinding(path.node.name) : undefined;
  if (binding?.constantViolations.length !== 0 || seen.includes(binding)) return undefined;
  const declared = binding.path;
  if (declared.isVariableDeclarator())
    return declared.node.init && declared.get('id').isIdentifier()
      ? toolOf(declared.get('init') as NodePath, [...seen, binding])
      : undefined;
  const found = named(
    specifierOf(declared.parent),
    declared.isImportSpecifier() ? [importedName(declared.node)] : [],
  );
  return found && { ...found, bindings: [...seen, binding] };
}

export interface LoaderCalls {
  readonly loads: readonly LoaderCall[];
  /** The statements such as `proxyquire.noCallThru()`. */
  readonly settings: readonly LoaderCall[];
  /** The same calls within expressions. They change the variable that they are made on just as well. */
  readonly innerSettings: readonly LoaderCall[];
}

export function loaderCallsIn(file: TestFile): LoaderCalls {
  const all = file.calls.flatMap((path) => {
    const tool = toolOf(path.get('callee'));
    return tool ? { ...tool, path } : [];
  });
  const loads = all.filter(({ path }) => path.node.arguments.length > 0);
  const bare = all.filter(({ path }) => path.node.arguments.length === 0);
  const settings = bare.filter(({ path }) => path.parentPath.isExpressionStatement());
  const innerSettings = bare.filter((each) => !settings.includes(each) && each.bindings.length > 0);
  return { loads, settings, innerSettings };
}

/** Each expression that an argument can be, through constants, conditions and the parameters of the file's own functions. */
export function valuesOf(given: NodePath, depth = 0): NodePath[] {
  const path = withoutCasts(given);
  const deeper = (paths: readonly NodePath[]): NodePath[] =>
    paths.flatMap((each) => valuesOf(each, depth + 1));
  if (path.isConditionalExpression())
    return deeper([path.get('consequent'), path.get('alternate')]);
  const binding = path.isIdentifier() ? path.scope.getBinding(path.node.name) : undefined;
  if (!binding || depth > 8) return [path];
  const assigned = binding.constantViolations.map((each) =>
    each.isAssignmentExpression() ? each.get('right') : each,
  );
  // A member that is assigned later is in no literal.
  const isWrittenTo = binding.referencePaths.some(
    (use) => use.key === 'object' && use.parentPath?.key === 'left',
  );
  const declared = binding.path;
  if (isWrittenTo) return [path];
  if (declared.isVariableDeclarator() && declared.get('id').isIdentifier())
    return deeper([...(declared.node.init ? [declared.get('init') as NodePath] : []), ...assigned]);

  const fn =
    binding.kind === 'param' && !declared.isObjectPattern() ? declared.parentPath : undefined;
  const holder = fn?.isFunctionDeclaration() ? fn : fn?.parentPath;
  const id = holder && 'id' in holder.node ? holder.node.id : undefined;
  const uses =
    id?.type === 'Identifier'
      ? holder?.parentPath?.scope.getBinding(id.name)?.referencePaths
      : undefined;
  if (!uses?.every(({ key }) => key === 'callee')) return [path];
  const passed = uses.flatMap(
    (use) => (use.parentPath?.get('arguments') as NodePath[])[declared.key as number] ?? [],
  );
  return deeper([
    ...passed,
    ...(declared.isAssignmentPattern() ? [declared.get('right')] : []),
    ...assigned,
  ]);
}

/** The keys that the text shows for a stub, and for its default export. */
export function exportsGivenBy(stub: NodePath, outer: readonly t.Node[] = []): string[] {
  return valuesOf(stub).flatMap((value) => {
    if (!value.isObjectExpression() || outer.includes(value.node)) return [];
    const inner = (path: NodePath): string[] => exportsGivenBy(path, [...outer, value.node]);
    return value.get('properties').flatMap((member) => {
      if (member.isSpreadElement()) return inner(member.get('argument'));
      const { key, computed } = member.node as t.ObjectMember;
      const name = fixedKey(key, computed);
      const isDefault = name === 'default' && member.isObjectProperty();
      return isDefault ? inner(member.get('value')) : (name ?? []);
    });
  });
}
