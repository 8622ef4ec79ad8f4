// The lines that a project has to add.
import fs = require('node:fs');
import path = require('node:path');
import { readText } from '../../common/files.js';
import { manifestIn } from '../../config/packages.js';
import { plugAndPlayAt } from '../../config/paths.js';
import { transformFor } from './jest-config.js';
import { flagsInForce, type Toolchain } from './toolchain.js';

const HOOK = '--require classy/register';
const LOADERS: Record<string, string> = {
  tsx: '--import tsx',
  'ts-node': '--require ts-node/register',
  '@swc-node/register': '--require @swc-node/register',
  '@babel/register': '--require @babel/register',
};

export function installLine({ manager }: Toolchain, what: string): string {
  return `${{ npm: 'npm install', pnpm: 'pnpm add', yarn: 'yarn add' }[manager]} -D ${what}`;
}

/** Gives nothing where the project has the lines already. `typeScript` says how the project's `.ts` files have fared. */
export function adviceFor(
  toolchain: Toolchain,
  typeScript: 'none' | 'loaded' | 'failed',
): string | undefined {
  const { root, runner, compiler, script } = toolchain;
  const configName = (pattern: RegExp): string | undefined =>
    fs.readdirSync(root).find((name) => pattern.test(name));

  if (runner === 'jest') {
    const file =
      configName(/^jest\.config\./) ??
      ('jest' in manifestIn(root) ? '"jest" in package.json' : 'jest.config.js');
    const transform = transformFor(toolchain, typeScript !== 'none');
    if (!transform) return undefined;
    const patterns = ['/node_modules/(?!(.*/node_modules/)?NAME/)', '\\.pnp\\.'];
    return [
      `In ${file}, in place of any other \`transform\`${compiler === 'ts-jest' ? ' or ts-jest `preset`' : ''}:`,
      `  "transform": ${JSON.stringify(transform)}`,
      'And to double the classes of the dependency NAME:',
      `  "transformIgnorePatterns": ${JSON.stringify(patterns)}`,
    ].join('\n');
  }
  if (runner === 'vitest') {
    const file = configName(/^vitest\.config\./) ?? configName(/^vite\.config\./);
    if (file && readText(path.join(root, file)).includes('classy/vite')) return undefined;
    const plugins = file ? 'plugins: [classy()],' : 'export default { plugins: [classy()] };';
    return `In ${file ?? 'vitest.config.mjs'}:\n  import classy from 'classy/vite';\n  ${plugins}`;
  }

  const loader =
    typeScript === 'failed' ? (LOADERS[compiler ?? ''] ?? '--require classy/babel') : '';
  const isHooked = (text: string): boolean => /classy\/(?:register|babel)/.test(text);
  if (runner === 'ava') {
    const file = configName(/^ava\.config\./);
    const text = file
      ? readText(path.join(root, file))
      : JSON.stringify(Reflect.get(manifestIn(root), 'ava'));
    const lines = [
      ...(isHooked(text) ? [] : ['"require": ["classy/register"]']),
      ...(loader ? [`"nodeArguments": ["${loader.replace(' ', '=')}"]`] : []),
    ];
    return lines.length > 0
      ? `In ${file ?? '"ava" in package.json'}:\n  ${lines.join(',\n  ')}`
      : undefined;
  }

  const {
    name = 'test',
    text = runner === 'node' ? 'node --test' : runner,
    later = 0,
  } = script ?? {};
  const inForce = flagsInForce(toolchain);
  const missing = [isHooked(inForce + loader) ? '' : HOOK, inForce.includes(loader) ? '' : loader]
    .join(' ')
    .trim();
  if (!missing) return undefined;
  // The flags go right after the program, which a file name or another command may follow.
  const at = new RegExp(`(?<=(?:^|[\\s/])${toolchain.program}(?:\\.c?js)?)(?=\\s|$)`, 'g');
  const { index = text.length } = [...text.matchAll(at)].at(-1 - later) ?? {};
  const changed = `${text.slice(0, index)} ${missing}${text.slice(index)}`;
  const note = plugAndPlayAt(root + path.sep)
    ? `\nUnder Plug'n'Play, start it with \`yarn ${name}\`.`
    : '';
  return `In "scripts" in package.json:\n  ${JSON.stringify(name)}: ${JSON.stringify(changed)}${note}`;
}
