// Finds the calls of vitest's and jest's module mocking in a test file.
import type * as t from '@babel/types';
import { literalIn } from '../../rewrite/import-sources.js';
import { fixedKey } from '../../rewrite/syntax.js';
import { callsIn, localOf } from './calls.js';
import { idFrom, UNKNOWN } from './project-graph.js';
import { type TestFile } from './test-file.js';

export const MOCKS = ['mock', 'doMock', 'unstable_mockModule'];
export const ACTUALS = ['importActual', 'requireActual'];
export const MOCKED = ['importMock', 'requireMock'];
export const UNMOCKS = [
  'unmock',
  'doUnmock',
  'dontMock',
  'deepUnmock',
  'unstable_unmockModule',
  'setMock',
];

export interface Call {
  readonly node: t.CallExpression;
  readonly runner: 'vi' | 'jest';
  readonly local: string;
  readonly method: string;
  readonly specifier?: string;
  /** What tells one module from another. */
  readonly key?: string;
}

export function findCalls(file: TestFile): Call[] {
  const runners = new Map<string, Call['runner']>([
    [localOf(file, 'vitest', 'vi') ?? 'vi', 'vi'],
    [localOf(file, 'vitest', 'vitest') ?? 'vitest', 'vi'],
    [localOf(file, '@jest/globals', 'jest') ?? 'jest', 'jest'],
  ]);
  const known = [...MOCKS, ...ACTUALS, ...MOCKED, ...UNMOCKS, 'hoisted', 'resetModules'];
  return callsIn(file).flatMap((node) => {
    const {
      callee,
      arguments: [first],
    } = node;
    if (callee.type !== 'MemberExpression' || callee.object.type !== 'Identifier') return [];
    const [local, method = ''] = [callee.object.name, fixedKey(callee.property, callee.computed)];
    const runner = runners.get(local);
    if (!runner || !known.includes(method)) return [];
    const specifier = literalIn(
      first?.type === 'CallExpression' && first.callee.type === 'Import' ? first : node,
    );
    const id = specifier && idFrom(specifier, file.path);
    return { node, runner, local, method, specifier, key: id === UNKNOWN ? specifier : id };
  });
}

export function specifierText(
  file: TestFile,
  {
    node: {
      arguments: [first],
    },
  }: Call,
): string {
  return file.textOf(
    first?.type === 'CallExpression' ? (first.arguments[0] as t.Node) : (first as t.Node),
  );
}
