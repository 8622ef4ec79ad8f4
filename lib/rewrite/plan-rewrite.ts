import zlib = require('node:zlib');
import type * as t from '@babel/types';
import { withoutMarks } from '../common/marks.js';
import { codeFactsOf } from './code-facts.js';
import { ClassEdits, Edits, Layer } from './edits.js';
import { isRepeated, isTopLevel, type Path, visitAround } from './find.js';
import {
  announceAfter,
  announceInline,
  guardFunctionClass,
  isFunctionClass,
  wrapperOf,
} from './function-classes.js';
import { computedMethodOf, guardAssigned, relayComputed } from './guard-assigned.js';
import { guardClass } from './guard-class.js';
import { namesOf } from './names.js';
import { parseOutline, parseWithoutData } from './parse.js';
import { noteCallResults, planModule } from './plan-module.js';
import { type FoundClass, IGNORE_HINT, type Plan, type Syntax } from './plan.js';
import { inlineClassIn, type Shape, shapesIn } from './shapes.js';
import {
  type MemberFacts,
  SlotDeclarations,
  startOfList,
  statementsOf,
} from './slot-declarations.js';
import { referenceOf } from './steps.js';
import { hasUseStrict } from './variables.js';

export interface PlanOptions {
  /** A module of the project has its functions guarded and its variables opened as well. */
  readonly isProject?: boolean;
  /** Marks inserted code for coverage tools that go by the syntax tree and come after classy. */
  readonly ignoreHints?: boolean;
  /** Whether a later tool prints the code anew, which can move comments. */
  readonly isReprinted?: boolean;
  /** Takes no short cut for a dependency. For tests, which compare the two. */
  readonly parsesAll?: boolean;
  /** A statement to put ahead of all that the file runs. */
  readonly prelude?: string;
}

const CLUES =
  /\bclass\b|\.prototype\b|\bfunction\s+[A-Z]|\bthis\b|[iI]nherits|__extends|create(?:Class|_class)/g;

/** Works out what to insert into a source. Throws as `parseFile` does. */
export function planRewrite(
  source: string,
  file: string,
  syntax: Syntax,
  options: PlanOptions = {},
): Plan {
  // The marks that would let a double find the written text do not survive a reprint.
  const hasFacts = options.isProject || options.isReprinted;
  const [{ program }, parsed] =
    hasFacts || options.parsesAll
      ? parseWithoutData(source, file, syntax)
      : parseOutline(source, file, syntax);
  // Unique, so that a class turned into text and run in another module finds no slot there.
  const prefix = `$c${zlib.crc32(source, zlib.crc32(file)).toString(36)}_`;
  const isStrict = program.sourceType === 'module' || hasUseStrict(program);
  // If another tool will process the text, its parameters stay as they are.
  const isLast = !options.ignoreHints && !options.isReprinted;
  const edits = new Edits(source, options.ignoreHints ? IGNORE_HINT : '', isLast && !isStrict);
  const declarations = new SlotDeclarations(program.sourceType === 'module');
  const classes: FoundClass[] = [];
  const bases = new Set<string | undefined>();
  const classesByName = new Map<string, ClassEdits>();
  const shapesOfClasses = new Map<t.Node, Shape>();

  function addClass(
    path: Path,
    names: string[],
    guard: (out: ClassEdits) => MemberFacts,
    shape?: Shape,
  ): void {
    const out = new ClassEdits(edits, classes.length, prefix + classes.length);
    classes.push({ names, line: path.node.loc?.start.line ?? 1 });
    const lines = options.isProject ? linesOf(path, shape) : undefined;
    const members = guard(out);
    const parts = [shape?.path.node ?? path.node, ...(shape?.members ?? []).map(({ fn }) => fn)];
    for (const name of [...names, ...(shape?.references ?? [])])
      if (name) classesByName.set(name, out);
    declarations.declare(out, path, {
      file,
      names,
      topLevel: isTopLevel(path),
      repeats: isRepeated(path) || undefined,
      lines,
      ...members,
      seesInstances: out.seesInstances,
      code: hasFacts ? JSON.stringify(codeFactsOf(parts)) : undefined,
    });
  }

  function visitList(path: Path, list: t.Node[]): void {
    const shapes = shapesIn(source, path, list);
    // Claimed first, so that a constructor kept in a static property is not taken for a method.
    const constructors = shapes
      .filter((shape) => isFunctionClass(source, shape))
      .filter((shape) => edits.claim(shape.path.node));
    for (const shape of shapes) shapesOfClasses.set(shape.path.node, shape);
    for (const shape of constructors) {
      const { node } = shape.path;
      // Babel adds static fields outside the wrapper, so the slot is declared out there too.
      const wrapper = wrapperOf(shape);
      const outer = wrapper && shapesOfClasses.get(wrapper.node);
      const place = wrapper ?? shape.path;
      addClass(
        place,
        namesOf(place, node.id?.name, (outer ?? shape).references),
        (out) => {
          announceAfter(out, shape);
          guardAssigned(out, [...shape.members, ...(outer?.members ?? [])]);
          return guardFunctionClass(out, node);
        },
        shape,
      );
    }
  }

  visitAround(program, parsed, CLUES, (path) => {
    const { node } = path;
    const list = statementsOf(node);
    const inline = inlineClassIn(path);
    const owner = classesByName.get(computedMethodOf(source, path) ?? '');
    if (list) {
      visitList(path, list);
    } else if (owner && node.type === 'AssignmentExpression') {
      if (edits.claim(node.right)) relayComputed(owner, node.right);
    } else if (inline) {
      addClass(inline, namesOf(path, inline.node.id?.name), (out) => {
        announceInline(out, inline.node);
        return guardFunctionClass(out, inline.node);
      });
    } else if (node.type === 'ClassExpression' || node.type === 'ClassDeclaration') {
      const shape = shapesOfClasses.get(node);
      const names = namesOf(path, node.id?.name, shape?.references);
      const hasBaseInFile = bases.has(referenceOf(node.superClass));
      addClass(
        path,
        names,
        (out) => guardClass(out, node, shape?.members ?? [], hasBaseInFile),
        shape,
      );
      if (node.id && !node.superClass) bases.add(node.id.name);
    }
  });

  const functions =
    options.isProject && program.body.length > 0
      ? planModule(edits, `${prefix}m`, program, file)
      : undefined;
  if (!options.isProject && program.sourceType === 'module') noteCallResults(edits, program, file);
  if (options.prelude && program.body.length > 0) {
    const { offset, lead } = startOfList(program, program.body, source);
    edits.insert(
      { offset, text: `${lead}${edits.hint}${options.prelude}`, owners: [] },
      Layer.blockStart,
    );
  }
  const hasMarks = !options.isReprinted && withoutMarks(source) === source;
  return { classes, functions, insertions: edits.sorted(hasMarks) };
}

function linesOf({ node }: Path, shape: Shape | undefined): number[] {
  const parts = [node, ...(shape?.members ?? []).map(({ fn }) => fn)];
  return parts.flatMap(({ loc }) => [loc?.start.line ?? 0, loc?.end.line ?? 0]);
}
