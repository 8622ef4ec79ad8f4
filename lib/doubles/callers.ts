import { callSitesBelow } from '../common/call-sites.js';
import { currentConfig } from '../config/config.js';
import { packageOf } from '../config/packages.js';
import { fileOf, isDependency, isOwnCode } from '../config/paths.js';

/** A place on the stack. */
export interface Caller {
  readonly file: string;
  readonly line: number;
  /** The name of its package, for a dependency. */
  readonly library?: string;
  readonly isNode: boolean;
}

const MAX_FRAMES = 100;
// What runs, compiles, measures and prints tests, as against what they test.
const TOOLS =
  /^(?:@?(?:jest|vitest|babel|istanbuljs|swc|swc-node|tapjs|cspotcode)\b|(?:mocha|ava|tap|jasmine|vite|vite-node|tinypool|workerpool|expect|chai|pretty-format|concordance|tsx|esbuild|ts-node|ts-jest|typescript|pirates|source-map-support|c8|nyc|istanbul-lib-\w+)$)/;

/** The code that led to this point, innermost first, less classy's own. */
export function callers(): Caller[] {
  const { root } = currentConfig();
  return callSitesBelow(callers, MAX_FRAMES).flatMap((site) => {
    // Under jest, classy's modules are named by a comment.
    const name = site.getFileName() ?? decodeURIComponent(site.getScriptNameOrSourceURL() ?? '');
    const file = fileOf(name);
    if (!file || isOwnCode(file)) return [];
    const isNode = file.startsWith('node:');
    const library = !isNode && isDependency(root, file) ? packageOf(file)?.name : undefined;
    return { file, line: site.getLineNumber() ?? 0, library, isNode };
  });
}

export function isTool({ library }: Caller): boolean {
  return library !== undefined && TOOLS.test(library);
}

/** Whether a runner or an assertion library is the direct caller, as when it prints or compares. */
export function isCalledByTool(): boolean {
  const [caller] = callers();
  return (
    caller !== undefined && (isTool(caller) || caller.file.startsWith('node:internal/test_runner'))
  );
}
