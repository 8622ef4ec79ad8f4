import path = require('node:path');
import picomatch = require('picomatch');
import { ignoresCase } from './letter-case.js';
import { asInstalled, asLinked, realPathFrom } from './packages.js';
import { fromRoot, toGlob } from './paths.js';

type Matcher = (file: string) => boolean;

const compiled = new Map<string, Matcher>();

/** Whether a file, given by its real path, fits a list of globs in any place where a user can see it. */
export function matches(
  root: string,
  globs: readonly string[],
  file: string,
  list: 'include' | 'exclude',
): boolean {
  const fits = (glob: string): boolean => {
    const id = `${root}\0${list}\0${glob}`;
    const leavesOut = isNegated(glob) === (list === 'include');
    const matcher =
      compiled.get(id) ?? compile(root, isNegated(glob) ? glob.slice(1) : glob, leavesOut);
    compiled.set(id, matcher);
    return matcher(file);
  };
  const wanted = globs.filter((glob) => !isNegated(glob));
  const isWanted = wanted.length > 0 ? wanted.some(fits) : globs.length > 0;
  return isWanted && !globs.filter(isNegated).some(fits);
}

function isNegated(glob: string): boolean {
  return /^!(?!\()./.test(glob);
}

function compile(root: string, given: string, leavesOut: boolean): Matcher {
  const written = toGlob(root, given);
  const fits = matcherOf(written);
  // The folders at the start of a glob may be links, or a package in a store.
  const { base, glob: rest } = picomatch.scan(written, { unescape: true });
  const realBase = realPathFrom(root, base);
  const fitsRest = rest ? matcherOf(rest) : () => true;
  const isMoved = realBase !== path.resolve(root, base);
  const fitsMoved = (file: string): boolean =>
    (file + path.sep).startsWith(realBase + path.sep) && fitsRest(fromRoot(realBase, file));

  return (file) => {
    if (fits(fromRoot(root, file)) || fits(asInstalled(root, file))) return true;
    if (isMoved && fitsMoved(file)) return true;
    const linked = asLinked(root, file);
    // Whoever leaves out every dependency does not mean the project's own workspaces.
    const isForAll = (place: string): boolean =>
      fits(place.replace(/^node_modules\/(?:@[^/]+\/)?[^/]+/, 'node_modules/~any'));
    return linked !== undefined && fits(linked) && !(leavesOut && isForAll(linked));
  };
}

/** A folder stands for all that is in it. */
function matcherOf(glob: string): Matcher {
  const patterns = [glob, `${glob.replace(/\/$/, '')}/**`].filter(Boolean);
  return picomatch(patterns, { dot: true, nocase: ignoresCase });
}
