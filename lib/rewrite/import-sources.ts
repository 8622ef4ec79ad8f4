// Which of a module's variables and exports are another module's, in either format.
import type * as t from '@babel/types';
import { propertiesOf } from './member-values.js';
import { type Bound, isInterop, placeOf, tableOf } from './module-table.js';
import type { Survey } from './scopes.js';
import { calleeName } from './steps.js';
import { fixedKey, isAnonymous, withoutTypes } from './syntax.js';
import { type ModuleBody, namesIn, varsIn } from './variables.js';

/** A place in another module. */
export interface ImportSource {
  readonly specifier: string;
  /** The keys that lead to the place, from the module's namespace or, for `'require'`, from its `module.exports`. */
  readonly path: readonly string[];
  /** Missing for an `import`. `'interop'` is a namespace that a compiler's helper made of a `require`. */
  readonly how?: 'require' | 'interop';
}

/** A variable whose declaration takes its value from another module. */
export interface ImportedVariable {
  readonly source: ImportSource;
  readonly local: t.Identifier;
  /** The text between the name and its new name, where the name is also the key. */
  readonly joint?: ' as ' | ':';
  /** The `require` or `import()` that gives the value, or the read of an import that it is a part of. */
  readonly root?: t.Node;
  /** Set if the value is taken from another import, as in `const real = git.push`. */
  readonly isAlias?: boolean;
}

export interface Reexports {
  /** By the name that each is exported under. `*` is for `module.exports` itself. */
  readonly passesOn: Record<string, ImportSource>;
  readonly stars: ImportSource[];
  /**
   * The module's own export names, which hide those of an `export *`. Listed only if the module has an `export
   * *`.
   */
  readonly ownNames: string[];
}

/** The facts about a module that are known before any of it is rewritten. */
export interface SurveyedModule {
  readonly survey: Survey;
  readonly imports: ReadonlyMap<string, ImportedVariable>;
}

type Found = { readonly source: ImportSource; readonly root: t.Node };

// Declaring one of these names would assign a parameter of CommonJS's wrapper.
const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

export function importsOf(program: ModuleBody, survey: Survey): Map<string, ImportedVariable> {
  const imports = new Map<string, ImportedVariable>();
  const vars = varsIn(program);
  const functions = program.body.flatMap((node) =>
    node.type === 'FunctionDeclaration' ? namesIn(node.id) : [],
  );
  const keepsItsValue = (name: string): boolean =>
    !survey.assigned.has(name) &&
    vars.indexOf(name) === vars.lastIndexOf(name) &&
    !functions.includes(name) &&
    !PARAMETERS.includes(name);

  function bind(pattern: t.Node, { source, root }: Found, joint?: ':'): void {
    if (pattern.type === 'Identifier' && keepsItsValue(pattern.name))
      imports.set(pattern.name, { source, local: pattern, joint, root });
    // A function would take its name from the variable.
    else if (pattern.type === 'AssignmentPattern' && !isAnonymous(pattern.right))
      bind(pattern.left, { source, root }, joint);
    for (const each of pattern.type === 'ObjectPattern' ? pattern.properties : []) {
      const key = each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined;
      if (each.type === 'ObjectProperty' && key !== undefined)
        bind(each.value, { source: below(source, key), root }, each.shorthand ? ':' : undefined);
    }
  }

  for (const node of program.body) {
    if (node.type !== 'ImportDeclaration' || node.importKind === 'type' || node.phase) continue;
    for (const each of node.specifiers) {
      const isNamed = each.type === 'ImportSpecifier';
      if (isNamed && each.importKind === 'type') continue;
      const path = isNamed
        ? [fixedKey(each.imported, false) as string]
        : each.type === 'ImportDefaultSpecifier'
          ? ['default']
          : [];
      const joint = isNamed && each.imported.start === each.local.start ? ' as ' : undefined;
      imports.set(each.local.name, {
        source: { specifier: node.source.value, path },
        local: each.local,
        joint,
      });
    }
  }
  for (const node of program.body) {
    if (node.type !== 'VariableDeclaration' || node.declare || node.kind.includes('using'))
      continue;
    for (const { id, init } of node.declarations) {
      const found = init && sourceOf(init, { imports, survey });
      if (!found || namesIn(id).length === 0) continue;
      const before = [...imports.keys()];
      bind(id, found);
      // The call gives one value to the whole pattern, so all of its variables follow or none does.
      if (imports.size - before.length !== namesIn(id).length)
        for (const name of namesIn(id)) if (!before.includes(name)) imports.delete(name);
      // Babel gives a namespace its second name in the same way, with `var`.
      const isCompilers = node.kind === 'var' && found.source.path.length === 0;
      for (const name of found.root.type === 'Identifier' && !isCompilers ? namesIn(id) : [])
        if (imports.get(name)?.root === found.root)
          imports.set(name, { ...(imports.get(name) as ImportedVariable), isAlias: true });
    }
  }
  return imports;
}

/** Returns the place in another module that an expression reads, if the expression does nothing else. */
export function sourceOf(expression: t.Node, reading: SurveyedModule): Found | undefined {
  const { imports, survey } = reading;
  const node = withoutTypes(expression);
  const inside = (inner: t.Node | undefined): Found | undefined =>
    inner && sourceOf(inner, reading);
  switch (node.type) {
    case 'Identifier': {
      const source = imports.get(node.name)?.source;
      return source && { source, root: node };
    }
    case 'SequenceExpression':
      return inside(node.expressions.at(-1));
    case 'MemberExpression': {
      const key = fixedKey(node.property, node.computed);
      const found = key === undefined ? undefined : inside(node.object);
      return found && { ...found, source: below(found.source, key as string) };
    }
    case 'AwaitExpression': {
      const call = node.argument;
      const specifier = isImportCall(call) && literalIn(call);
      return specifier ? { source: { specifier, path: [] }, root: call } : undefined;
    }
    case 'CallExpression': {
      const specifier = survey.requireCalls.has(node) && literalIn(node);
      if (specifier) return { source: { specifier, path: [], how: 'require' }, root: node };
      const found = isInterop(calleeName(node)) ? inside(node.arguments[0]) : undefined;
      return found?.source.path.length === 0
        ? { ...found, source: { specifier: found.source.specifier, path: [], how: 'interop' } }
        : undefined;
    }
    default:
      return undefined;
  }
}

export function isImportCall(node: t.Node): boolean {
  return node.type === 'CallExpression' && node.callee.type === 'Import';
}

export function literalIn(call: t.Node): string | undefined {
  const [first] = call.type === 'CallExpression' ? call.arguments : [];
  if (first?.type === 'TemplateLiteral' && first.expressions.length === 0)
    return first.quasis[0]?.value.cooked ?? undefined;
  return first?.type === 'StringLiteral' ? first.value : undefined;
}

function below(source: ImportSource, ...keys: readonly string[]): ImportSource {
  return { ...source, path: [...source.path, ...keys] };
}

/** Also gives the `roots` of the expressions that do the exporting, which have to give the real values. */
export function reexportsOf(
  program: ModuleBody,
  reading: SurveyedModule,
): Reexports & { roots: Set<t.Node> } {
  const { values, stars } = tableOf(program, program.body);
  const roots = new Set<t.Node>();
  const take = (value: Bound): ImportSource | undefined => {
    if (value.type === 'Imported') return { specifier: value.specifier, path: value.path };
    if (value.type === 'Part') {
      const whole = typeof value.of === 'string' && reading.imports.get(value.of)?.source;
      return whole ? below(whole, ...value.path) : undefined;
    }
    const found = sourceOf(value, reading);
    if (found) roots.add(found.root);
    return found?.source;
  };

  const whole = values.get('exports');
  const literal = whole?.type === 'ObjectExpression' ? whole : undefined;
  const exported: (readonly [name: string | undefined, value: Bound])[] = [
    ...(whole ? [['*', whole] as const] : []),
    ...propertiesOf(literal),
    ...[...values].flatMap(([place, value]) => {
      const [owner, name, ...rest] = place.split('.');
      return owner === 'exports' && name && rest.length === 0 ? [[name, value] as const] : [];
    }),
  ];
  const passesOn: Record<string, ImportSource> = Object.create(null) as Record<
    string,
    ImportSource
  >;
  for (const [name, value] of exported) {
    const source = name === undefined ? undefined : take(value);
    if (source) passesOn[name as string] = source;
  }
  const spread = (literal?.properties ?? []).flatMap((each) =>
    each.type === 'SpreadElement' && placeOf(each.argument) !== 'exports' ? each.argument : [],
  );
  const starred = [...stars, ...spread].map(take).filter((source) => !!source);
  const ownNames = starred.length > 0 ? exported.flatMap(([name]) => name ?? []) : [];
  return { passesOn, stars: starred, ownNames, roots };
}
