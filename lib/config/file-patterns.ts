import path = require('node:path');
import type { Config } from './config.js';
import { fromRoot } from './paths.js';

type Matcher = (file: string) => boolean;

const matchers = new WeakMap<readonly string[], Matcher>();

/** Whether the `include` and `exclude` globs keep a file from being rewritten. */
export function isExcluded({ root, include, exclude }: Config, file: string): boolean {
  if (include && !matcherFor(root, include)(file)) return true;
  return exclude.length > 0 && matcherFor(root, exclude)(file);
}

function matcherFor(root: string, globs: readonly string[]): Matcher {
  let matcher = matchers.get(globs);
  if (!matcher) {
    const wanted = compile(
      root,
      globs.filter((glob) => !isNegated(glob)),
    );
    const unwanted = compile(
      root,
      globs.filter(isNegated).map((glob) => glob.slice(1)),
    );
    const onlyNegated = globs.length > 0 && globs.every(isNegated);
    matcher = (file) => (onlyNegated || wanted(file)) && !unwanted(file);
    matchers.set(globs, matcher);
  }
  return matcher;
}

function isNegated(glob: string): boolean {
  return /^!(?!\()./.test(glob);
}

function compile(root: string, globs: readonly string[]): Matcher {
  const picomatch = require('picomatch') as typeof import('picomatch');
  const relative = globs.map((glob) => (path.isAbsolute(glob) ? fromRoot(root, glob) : glob));
  // A folder stands for all that is in it.
  const patterns = relative.flatMap((glob) => [glob, `${glob.replace(/\/$/, '')}/**`]);
  const matches = picomatch(patterns.filter(Boolean), { dot: true });
  return (file) => {
    const fromProject = fromRoot(root, file);
    // `**` never matches `..`, and a monorepo keeps its node_modules above the project.
    return (
      matches(fromProject) ||
      matches(fromProject.replace(/^(\.\.\/)+(?=(.*\/)?node_modules\/)/, ''))
    );
  };
}
