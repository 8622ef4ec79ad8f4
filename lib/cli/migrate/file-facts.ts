// What the text of one file says that it loads, and which mocks it sets up.
import type * as t from '@babel/types';
import { isTypeScript } from '../../config/module-format.js';
import { isImportCall, literalIn } from '../../rewrite/import-sources.js';
import { importedName, isOfTypes } from '../../rewrite/parse-imports.js';
import { asUncompiled, parseWithoutData } from '../../rewrite/parse.js';
import { surveyOf } from '../../rewrite/scopes.js';
import { calleeName } from '../../rewrite/steps.js';
import {
  fixedKey,
  forEachChild,
  isFunction,
  isType,
  startOf,
  withoutTypes,
} from '../../rewrite/syntax.js';

export interface Load {
  readonly specifier: string;
  readonly start: number;
  readonly isRequire: boolean;
  /** The exports that it names. `*` stands for the whole module. */
  readonly names: readonly string[];
  /** Whether it runs as its file does, or as its factory does. */
  readonly isEager: boolean;
  /** False for an import that only a compiler's settings would keep. */
  readonly isSure: boolean;
  /** Whether the file exports what it gets, as a barrel does. */
  readonly isHandedOn?: boolean;
  /** Whether it is an `import` declaration, which runs before all of its file's statements. */
  readonly isDeclared?: boolean;
  /** Whether it asks the runner for the real module. */
  readonly isActual: boolean;
}

export interface MockFacts {
  readonly specifier: string;
  readonly start: number;
  /** What its factory loads. Nothing, if it has no factory. */
  readonly loads?: Load[];
}

export interface FileFacts {
  readonly loads: Load[];
  readonly mocks: MockFacts[];
  /** The top-level variables that it assigns again. */
  readonly assigned: ReadonlySet<string>;
}

/** Stands for a computed specifier, and starts the id of a module that cannot be found. It may be any module. */
export const UNKNOWN = '?';

const HOLDERS_OF_CODE = /^TS(?:ImportEquals|ExternalModule|ExportAssignment|Module)/;

/** The specifier in `vi.mock('x')` and in `vi.mock(import('x'))`. */
export function specifierIn(call: t.CallExpression): string | undefined {
  const [first] = call.arguments;
  return literalIn(first && isImportCall(first) ? first : call);
}

/** Vite's `import.meta.glob()`. */
function isGlob({ callee }: t.CallExpression): boolean {
  if (callee.type !== 'MemberExpression') return false;
  const isOfMeta = withoutTypes(callee.object).type === 'MetaProperty';
  return isOfMeta && fixedKey(callee.property, callee.computed) === 'glob';
}

/** Throws if the text does not parse. `keepsImports` says that the compiler drops only an `import type`. */
export function factsIn(source: string, file: string, keepsImports = false): FileFacts {
  const [{ program }] = parseWithoutData(source, asUncompiled(file), 'unknown');
  const { reads, bare, assigned } = surveyOf(program);
  const facts: FileFacts = { loads: [], mocks: [], assigned };
  const exported = new Set<string>();
  const declarations: t.ImportDeclaration[] = [];
  let hasDecorators = false;

  interface Place {
    readonly loads: Load[];
    readonly isEager: boolean;
    /** The name of a factory's `importOriginal`, and the module that it gives. */
    readonly original?: { readonly name: string; readonly specifier: string };
  }

  function add(place: Place, node: t.Node, specifier = UNKNOWN, given: Partial<Load>): void {
    const usual = { isRequire: false, names: ['*'], isSure: true, isActual: false };
    place.loads.push({
      specifier,
      start: startOf(node),
      isEager: place.isEager,
      ...usual,
      ...given,
    });
  }

  function visitMock(call: t.CallExpression, specifier: string): void {
    const factory = call.arguments[1] && withoutTypes(call.arguments[1]);
    const hasFactory = !!factory && factory.type !== 'ObjectExpression';
    const loads: Load[] = [];
    facts.mocks.push({ specifier, start: startOf(call), loads: hasFactory ? loads : undefined });
    if (!factory || !isFunction(factory)) return;
    const [parameter] = factory.params;
    const original =
      parameter?.type === 'Identifier' ? { name: parameter.name, specifier } : undefined;
    visit(factory.body, { loads, isEager: true, original });
  }

  function visit(node: t.Node, place: Place): void {
    if ((isType(node) && !HOLDERS_OF_CODE.test(node.type)) || isOfTypes(node)) return;
    hasDecorators ||= node.type === 'Decorator';
    if (node.type === 'ImportDeclaration') return void declarations.push(node);
    if (node.type === 'ExportSpecifier') exported.add(node.local.name);
    if (node.type === 'ExportAllDeclaration')
      add(place, node, node.source.value, { isHandedOn: true });
    if (node.type === 'ExportNamedDeclaration' && node.source)
      add(place, node, node.source.value, {
        names: node.specifiers.map(importedName),
        isHandedOn: true,
      });
    if (node.type === 'TSExternalModuleReference')
      add(place, node, node.expression.value, { isRequire: true });
    if (node.type === 'CallExpression') {
      const [name, specifier] = [calleeName(node), specifierIn(node)];
      if (specifier && /^\w+\.(?:mock|doMock|unstable_mockModule)$/.test(name))
        return visitMock(node, specifier);
      if (isImportCall(node) || /\.(?:import|require)Mock$/.test(name))
        add(place, node, specifier, {});
      else if (isGlob(node)) add(place, node, UNKNOWN, {});
      else if (name === 'require') add(place, node, specifier, { isRequire: true });
      else if (/\.(?:import|require)Actual$/.test(name))
        add(place, node, specifier, { isActual: true });
      else if (name === place.original?.name)
        add(place, node, place.original.specifier, { isActual: true });
    }
    const inner = 'params' in node ? { ...place, isEager: false } : place;
    forEachChild(node, (child) => visit(child, inner));
  }

  const top = { loads: facts.loads, isEager: true };
  visit(program, top);
  for (const node of declarations) {
    // TypeScript drops an import that is used as a type alone, unless a decorator's metadata names it.
    const isValue = ({ local: { name } }: t.ImportDeclaration['specifiers'][number]): boolean =>
      !isTypeScript(file) || reads.has(name) || bare.has(name) || exported.has(name);
    const written = node.specifiers.filter((each) => !isOfTypes(each));
    const isSure = keepsImports || node.specifiers.length === 0 || written.some(isValue);
    const names = (isSure && !hasDecorators ? written.filter(isValue) : written).map(importedName);
    if (isSure || (hasDecorators && names.length > 0))
      add(top, node, node.source.value, {
        names,
        isSure,
        isDeclared: true,
        isHandedOn: written.some(({ local }) => exported.has(local.name)),
      });
  }
  return facts;
}
