import fs = require('node:fs');
import Module = require('node:module');
import path = require('node:path');
import type * as Babel from '@babel/core';

/** One of the plugins that come with classy, which are Babel 7's. */
export function plugin(name: string): string {
  return Module.createRequire(__filename).resolve(`@babel/${name}`);
}

/** TypeScript, JSX and decorators, in the form that the project's tsconfig.json asks for. */
export function defaultsFor(root: string, file: string): Babel.TransformOptions {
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
