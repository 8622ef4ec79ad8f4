import type * as t from '@babel/types';
import { exportNamesOf } from '../../doubles/targets/module-text.js';
import { fixedKey } from '../../rewrite/syntax.js';
import { bare, withCasts } from './calls.js';
import { fail, type TestFile } from './test-file.js';

/** esmock gives the default export with the named ones on it. `import()` keeps them apart. */
export function replaceEsmock(
  file: TestFile,
  node: t.CallExpression,
  target: string,
  from: string,
): void {
  const names = exportNamesOf(target);
  const awaited = file.parentOf(node) as t.Node;
  const holder = file.parentOf(withCasts(file, awaited));
  const place =
    holder?.type === 'VariableDeclarator'
      ? holder.id
      : holder?.type === 'AssignmentExpression'
        ? holder.left
        : undefined;
  if (!names.includes('default')) return file.replace(node, `import(${from})`);
  if (awaited.type !== 'AwaitExpression' || bare(awaited) !== node)
    fail('its module has a default export, and the result is passed on');

  const scope =
    holder?.type === 'VariableDeclarator'
      ? file.parentOf(file.parentOf(holder) as t.Node)
      : file.program;
  const keyOf = (parent: t.Node | undefined): string | undefined =>
    parent?.type === 'MemberExpression' ? fixedKey(parent.property, parent.computed) : undefined;
  const isWrite = (use: t.Node): boolean =>
    ['id', 'left'].some((part) => Reflect.get(file.parentOf(use) as object, part) === use);
  const keys =
    place?.type === 'ObjectPattern'
      ? place.properties.map((each) =>
          each.type === 'ObjectProperty' ? fixedKey(each.key, each.computed) : undefined,
        )
      : place?.type === 'Identifier'
        ? file
            .usesOf(place.name, scope)
            .filter((use) => !isWrite(use))
            .map((use) => keyOf(file.parentOf(use)))
        : holder?.type === 'MemberExpression'
          ? [keyOf(holder)]
          : fail('its module has a default export, and the result is passed on');
  const named = keys.filter((key) => names.includes(key ?? ''));
  if (named.length === keys.length) return file.replace(node, `import(${from})`);
  if (named.length > 0) fail('its result is used both as the default export and as the module');
  if (holder?.type !== 'VariableDeclarator' || place?.type !== 'Identifier' || place.typeAnnotation)
    return file.replace(awaited, `(await import(${from})).default`);
  file.replace(place, `{ default: ${place.name} }`);
  file.replace(node, `import(${from})`);
}
