import { parse } from 'cjs-module-lexer';
import { readText } from '../common/files.js';
import type { Config } from '../config/config.js';
import { statedFormatOf } from '../config/module-format.js';
import { urlOf } from '../config/paths.js';
import { resolveModule } from '../hosts/resolve.js';
import { literal } from '../rewrite/plan.js';
import { compile, isBabelsToCompile } from './compile.js';

/** An ES module for a CommonJS file. Node would look for the exports in its uncompiled text, and find none. */
export function facadeFor(config: Config, file: string, code: string): string {
  const names = new Set<string>();
  const passedOn = new Set<string>();
  const seen = new Set([file]);
  const collect = (from: string, text: string): void => {
    const { exports, reexports } = parse(text);
    for (const name of exports) names.add(name);
    for (const specifier of reexports) {
      const next = resolveModule(specifier, from, 'require');
      if (next && seen.has(next)) continue;
      if (next) seen.add(next);
      const compiled =
        next && isBabelsToCompile(config, next)
          ? compile(config, readText(next), next, 'require')
          : undefined;
      if (next && compiled?.format === 'commonjs') collect(next, compiled.code ?? readText(next));
      else if (!next?.endsWith('.json')) passedOn.add(next ? urlOf(next) : specifier);
    }
  };
  collect(file, code);

  // With no stated type, a file in ES syntax is an ES module to Node, and has a default export of its own.
  const hasOwnDefault =
    !statedFormatOf(file) &&
    ['default', '__esModule'].every((name) => parse(code).exports.includes(name));
  names.delete('default');
  return [
    `import { createRequire } from 'node:module';`,
    ...Array.from(passedOn, (specifier) => `export * from ${literal(specifier)};`),
    `const loaded = createRequire(import.meta.url)(${literal(file)});`,
    `export default loaded${hasOwnDefault ? '.default' : ''};`,
    ...Array.from(
      names,
      (name, index) =>
        `const _${index} = loaded[${literal(name)}]; export { _${index} as ${literal(name)} };`,
    ),
  ].join('\n');
}
