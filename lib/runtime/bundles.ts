// Which bundle each of classy's modules is built into, and where it runs. An id is a path from dist/.

/**
 * `program`: what makes the program's objects, functions and errors, or looks at its globals.
 * `private`: a realm of classy's own, with a `JSON`, a `Date` and prototypes that no test can stub.
 * `lasting`: the same, but one for all the sandboxes of a thread, since it knows nothing of the program.
 */
export type Realm = 'program' | 'private' | 'lasting';
export type Bundle = 'loader' | 'core' | 'parser' | 'doubles' | 'babel';

/** The first whose prefix fits counts. */
const PLACES: readonly (readonly [prefix: string, Bundle, Realm])[] = [
  ['doubles/', 'doubles', 'program'],
  ['rewrite/plan.js', 'core', 'lasting'],
  ['rewrite/search.js', 'core', 'lasting'],
  ['rewrite/guess.js', 'core', 'lasting'],
  ['rewrite/source-map.js', 'core', 'lasting'],
  ['rewrite/', 'parser', 'lasting'],
  ['babel/', 'babel', 'program'],
  ['common/errors.js', 'core', 'program'],
  ['runtime/realm.js', 'core', 'program'],
  ['common/prototypes.js', 'doubles', 'program'],
  ['common/call-sites.js', 'doubles', 'program'],
  ['config/peer.js', 'babel', 'program'],
  ['hosts/node/stub-factory.js', 'doubles', 'program'],
  ['hosts/node/private-import.js', 'doubles', 'program'],
  ['hosts/node/private-module.js', 'doubles', 'program'],
  ['hosts/follow-tests.js', 'doubles', 'program'],
  ['hosts/ava/runner.js', 'doubles', 'program'],
  ['hosts/mocha/runner.js', 'doubles', 'program'],
  ['hosts/vitest/runtime.js', 'doubles', 'program'],
  ['hosts/jest/runtime.js', 'doubles', 'program'],
  ['hosts/jest/tables.js', 'doubles', 'program'],
  ['hosts/node/resolver.js', 'core', 'lasting'],
  ['rewrite-cache/own-code.js', 'core', 'lasting'],
  ['runtime/scripts.js', 'loader', 'lasting'],
  ['runtime/bundles.js', 'loader', 'private'],
  ['runtime/module-loader.js', 'loader', 'private'],
  ['runtime/unstubbed.js', 'loader', 'private'],
  ['common/private-files.js', 'loader', 'private'],
  ['', 'core', 'private'],
];

export function placeOf(id: string): { bundle: Bundle; realm: Realm } {
  const place = PLACES.find((each) => id.startsWith(each[0])) as (typeof PLACES)[number];
  return { bundle: place[1], realm: place[2] };
}

/** For each bundle that is loaded, the line on which each of its modules starts, and that module's file. */
export const moduleStarts = new Map<string, () => (readonly [line: number, file: string])[]>();

/** The file of the module that a line of a bundle was built from. */
export function moduleAt(file: string, line: number): string {
  return (
    moduleStarts
      .get(file)?.()
      .findLast(([start]) => start <= line)?.[1] ?? file
  );
}
