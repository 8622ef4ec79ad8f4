// What runs, compiles, measures and prints tests, as against what they test.
const TOOLS =
  /^(?:@?(?:jest|vitest|babel|istanbuljs|swc|swc-node|tapjs|cspotcode)\b|(?:classy|mocha|ava|tap|jasmine|vite|vite-node|tinypool|workerpool|expect|chai|pretty-format|concordance|tsx|esbuild|ts-node|ts-jest|typescript|pirates|source-map-support|c8|nyc|istanbul-lib-\w+)$)/;

export function isToolPackage(name: string | undefined): boolean {
  return name !== undefined && TOOLS.test(name);
}
