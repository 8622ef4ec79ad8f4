import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import zlib = require('node:zlib');
import type * as Babel from '@babel/core';
import type { Format } from '../../config/module-format.js';

const CONFIG_NAME =
  /^(\.babelrc|babel\.config\.|\.babelignore|\.browserslistrc|package(-lock)?\.json|tsconfig.*\.json|yarn\.lock|pnpm-lock)/;

const fingerprints = new Map<string, string>();
const folders = new Map<string, string>();

export function fingerprintOf(file: string): string {
  let sum = fingerprints.get(file);
  if (sum === undefined) {
    try {
      sum = zlib.crc32(fs.readFileSync(file)).toString(36);
    } catch {
      sum = '';
    }
    fingerprints.set(file, sum);
  }
  return sum;
}

/** Changes whenever a config that could apply to `file` is added, edited or removed. */
export function configFingerprint(root: string, file: string): string {
  const environment = process.env.BABEL_ENV ?? process.env.NODE_ENV ?? '';
  return `${environment} ${fingerprintUpTo(root, path.dirname(file))}`;
}

function fingerprintUpTo(root: string, dir: string): string {
  let sum = folders.get(dir);
  if (sum === undefined) {
    const names = fs.readdirSync(dir).filter((name) => CONFIG_NAME.test(name));
    const parent = path.dirname(dir);
    const above = dir === root ? '' : fingerprintUpTo(root, parent === dir ? root : parent);
    sum = zlib
      .crc32(names.map((name) => name + fingerprintOf(path.join(dir, name))).join() + above)
      .toString(36);
    folders.set(dir, sum);
  }
  return sum;
}

/** The options for one file, or none if it is to run as it is, and the files that they came from. */
export function babelOptionsFor(
  babel: typeof Babel,
  root: string,
  source: string,
  file: string,
  format: Format,
): { options?: Babel.TransformOptions; inputs: string[] } {
  const base: Babel.TransformOptions = {
    cwd: root,
    filename: file,
    sourceMaps: 'inline',
    sourceType: format === 'module' ? 'module' : 'unambiguous',
    parserOpts: { allowReturnOutsideFunction: format === 'commonjs' },
    caller: {
      name: 'classy',
      supportsStaticESM: true,
      supportsDynamicImport: true,
      supportsTopLevelAwait: true,
    },
  };
  const partial = babel.loadPartialConfig(base);
  if (!partial) return { inputs: [] };

  const { plugins, presets } = partial.options;
  const items = [...(plugins ?? []), ...(presets ?? [])] as Babel.ConfigItem[];
  const inputs = [
    ...(partial as unknown as { files: Set<string> }).files,
    ...items.flatMap((item) => item.file?.resolved ?? []),
  ];
  const hasConfig = partial.hasFilesystemConfig();
  if (!hasConfig && /\.[cm]?js$/.test(file) && isPlainJavaScript(source, file)) return { inputs };

  const options = hasConfig ? partial.options : { ...base, ...defaultsFor(root, file) };
  // As the first preset it runs last, on what all the others have left.
  const toCommonJs = { plugins: [plugin('plugin-transform-modules-commonjs')] };
  return {
    options: {
      ...options,
      presets: [...(format === 'commonjs' ? [toCommonJs] : []), ...(options.presets ?? [])],
    },
    inputs,
  };
}

function plugin(name: string): string {
  return Module.createRequire(__filename).resolve(`@babel/${name}`);
}

function isPlainJavaScript(source: string, file: string): boolean {
  try {
    (require('../../rewrite/parse.js') as typeof import('../../rewrite/parse.js')).parseFile(
      source,
      file,
      'unknown',
    );
    return true;
  } catch {
    return false;
  }
}

/** TypeScript, JSX and decorators, in the form that the project's tsconfig.json asks for. */
function defaultsFor(root: string, file: string): Babel.TransformOptions {
  const tsconfig = path.join(root, 'tsconfig.json');
  const settings = fs.existsSync(tsconfig) ? fs.readFileSync(tsconfig, 'utf8') : '';
  const says = (setting: RegExp): boolean => setting.test(settings.replace(/^\s*\/\/.*$/gm, ''));
  const isLegacy = says(/"experimentalDecorators"\s*:\s*true/);

  const decorators = [
    plugin('plugin-proposal-decorators'),
    { version: isLegacy ? 'legacy' : '2023-11' },
  ];
  // Legacy field decorators work only on fields that have been turned into assignments.
  const fields = isLegacy ? [[plugin('plugin-transform-class-properties'), { loose: true }]] : [];
  const runtime = says(/"jsx"\s*:\s*"react-jsx/i) ? 'automatic' : 'classic';
  const jsx = /\.[cm]?ts$/.test(file) ? [] : [[plugin('plugin-transform-react-jsx'), { runtime }]];
  // Presets run in reverse, and types have to go first.
  return {
    presets: [
      { plugins: [decorators, ...fields, ...jsx] },
      [plugin('preset-typescript'), { allowDeclareFields: true }],
    ],
  };
}
