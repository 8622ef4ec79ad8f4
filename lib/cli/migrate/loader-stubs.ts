// Translates the stubs that one call of proxyquire or esmock is given.
import type * as t from '@babel/types';
import path = require('node:path');
import { isPath } from '../../config/source-files.js';
import { endOf, fixedKey, isFunction, startOf, withoutTypes } from '../../rewrite/syntax.js';
import { commentsIn, commentText, indentAt, reindent, removeItem } from './lines.js';
import { specifierFor } from './manual-mocks.js';
import { graphOf, idFrom, isHarmless, isOfProject, UNKNOWN } from './project-graph.js';
import { fail, type TestFile } from './test-file.js';

export type Tool = 'proxyquire' | 'esmock';

export interface Load {
  readonly node: t.CallExpression;
  readonly tool: Tool;
  readonly local: string;
  /** The members on the way to the call, and those on the way to its variable: `noCallThru`, `strict`. */
  readonly modes: readonly string[];
}

const FLAGS = ['@noCallThru', '@global', '@runtimeGlobal'];

interface Stub {
  readonly id: string;
  readonly lines: string[];
  /** Whether it was for every importer, and not only for the module that is loaded. */
  readonly isDeep: boolean;
  readonly mustNotLoad: boolean;
}

export function stubsOf(
  file: TestFile,
  { tool, modes }: Load,
  list: t.Node,
  target: string,
  indent: string,
  isGlobal: boolean,
): Stub[] {
  if (list.type !== 'ObjectExpression') fail('its stubs are not written in place');
  const isFullByDefault =
    tool === 'esmock'
      ? modes.some((mode) => mode.startsWith('strict'))
      : modes.findLast((mode) => mode.endsWith('allThru')) === 'noCallThru';
  return list.properties.map((property, at) => {
    const key =
      property.type === 'ObjectProperty' ? fixedKey(property.key, property.computed) : undefined;
    if (property.type !== 'ObjectProperty' || key === undefined || key.startsWith('@no'))
      fail('its stubs are not written in place');
    const value = withoutTypes(property.value);
    if (value.type.endsWith('Literal')) fail('a stub is not an object or a function');
    if (tool === 'esmock' && key === 'import')
      fail('it replaces globals, which is for registerFunctionProxy');
    const flags = new Map<string | undefined, boolean>();
    for (const each of value.type === 'ObjectExpression' ? value.properties : []) {
      const name = each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined;
      if (each.type !== 'ObjectProperty' || !FLAGS.includes(name ?? '')) continue;
      flags.set(name, each.value.type !== 'BooleanLiteral' || each.value.value);
      removeItem(file, each, (value as t.ObjectExpression).properties);
    }
    // proxyquire's paths start at the module that it loads.
    const specifier =
      tool === 'proxyquire' && isPath(key)
        ? specifierFor(file, path.resolve(target, '..', key))
        : key;
    const id = idFrom(specifier, file.path);
    const isFull = flags.get('@noCallThru') ?? isFullByDefault;
    const mustNotLoad = isFull && (id === UNKNOWN || (isOfProject(id) && !isHarmless(id, true)));
    const isCallable = isFunction(value) || value.type === 'ClassExpression';
    const options = mustNotLoad
      ? ', { load: false }'
      : isFull || (isCallable && tool === 'proxyquire')
        ? ''
        : ', { partial: true }';
    const text = reindent(
      file,
      file.textOf(property.value),
      property,
      indentAt(file, property),
      indent,
    );
    const [start, last] = [
      at === 0 ? startOf(list) : endOf(list.properties[at - 1] as t.Node),
      at === list.properties.length - 1,
    ];
    const comments = [
      ...commentsIn(file, start, startOf(property.value)),
      ...(last ? commentsIn(file, endOf(property), endOf(list)) : []),
    ];
    const call = `${file.use('replaceModule')}(${file.quoted(specifier)}, ${text}${options})${file.semicolon}`;
    const isDeep = isGlobal || !!flags.get('@global') || !!flags.get('@runtimeGlobal');
    // proxyquire also gives a global stub to any file that spells a path in the same way.
    const isElsewhere = id === UNKNOWN ? !isFull : isDeep && !graphOf(target).has(id);
    if (isPath(key) && isElsewhere) fail(`its module does not lead to ${key}`);
    return {
      id,
      isDeep,
      mustNotLoad,
      lines: [...comments.map((each) => commentText(file, each)), call],
    };
  });
}
