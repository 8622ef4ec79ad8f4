import fs = require('node:fs');
import { generate } from '@babel/generator';
import { ClassyError } from '../common/errors.js';
import { withoutMarks } from '../common/marks.js';
import { currentConfig } from '../config/config.js';
import { isExcluded } from '../config/file-patterns.js';
import { parseFile } from '../rewrite/parse.js';
import { applyInsertions } from '../rewrite/plan.js';
import { existingPath, planOf } from './sources.js';

export function show(given: string): void {
  const file = existingPath(given);
  const name = JSON.stringify(given);
  if (!fs.statSync(file).isFile())
    throw new ClassyError('CLASSY_INVALID_ARGUMENT', `${name} is not a file.`);
  const source = fs.readFileSync(file, 'utf8');
  const plan = isExcluded(currentConfig(), file)
    ? 'excluded by the globs in package.json'
    : planOf(source, file);
  if (typeof plan === 'string')
    throw new ClassyError('CLASSY_NOT_INTERCEPTED', `${name} loads unchanged, as it is ${plan}.`);

  if (plan.insertions.length === 0) {
    console.error(`classy: ${name} has no class or function, and loads unchanged.`);
    return void process.stdout.write(source);
  }
  const rewritten = withoutMarks(applyInsertions(source, plan.insertions));
  console.log(generate(parseFile(rewritten, file, 'unknown', { attachComment: true })).code);
}
