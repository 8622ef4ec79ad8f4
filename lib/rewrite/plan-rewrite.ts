import zlib = require('node:zlib');
import { ClassEdits, Edits } from './edits.js';
import { isTopLevel, visitAround } from './find.js';
import { guardClass } from './guard-class.js';
import { namesOf } from './names.js';
import { parseProgram } from './parse.js';
import type { Plan, Syntax } from './plan.js';
import { SlotDeclarations } from './slot-declarations.js';

/** Works out what to insert into a source. Throws as `parseProgram` does. */
export function planRewrite(source: string, file: string, syntax: Syntax): Plan {
  // Unique, so that a class turned into text and run in another module finds no slot there.
  const prefix = `$c${zlib.crc32(source, zlib.crc32(file)).toString(36)}_`;
  const edits = new Edits();
  const declarations = new SlotDeclarations();
  const classes: string[][] = [];

  visitAround(parseProgram(source, file, syntax), source, /\bclass\b/g, (path) => {
    const { node } = path;
    if (node.type !== 'ClassDeclaration' && node.type !== 'ClassExpression') return;
    if (node.type === 'ClassDeclaration' && node.declare) return;
    const out = new ClassEdits(source, edits, classes.length, prefix + classes.length);
    const names = namesOf(path, node.id?.name);
    classes.push(names);
    declarations.declare(out, path, {
      file,
      names,
      topLevel: isTopLevel(path),
      ...guardClass(out, node),
    });
  });
  return { classes, insertions: edits.sorted() };
}
