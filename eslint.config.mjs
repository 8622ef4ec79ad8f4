import fs from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** What each folder of lib/ may import, besides itself and common/. */
const MAY_IMPORT = {
  common: [],
  config: [],
  rewrite: [],
  'rewrite-cache': ['runtime', 'rewrite', 'config'],
  coverage: ['rewrite', 'config'],
  runtime: ['rewrite'],
  doubles: ['hosts', 'runtime', 'rewrite-cache', 'rewrite', 'config'],
  hosts: ['runtime', 'rewrite-cache', 'rewrite', 'coverage', 'config'],
  babel: ['hosts', 'runtime', 'rewrite-cache', 'rewrite', 'config'],
  cli: ['hosts', 'doubles', 'runtime', 'rewrite-cache', 'rewrite', 'config'],
  'production/shared': [],
  'production/intercept': ['shared'],
  'production/lazy': ['shared'],
  'production/method-cache': ['shared', 'intercept'],
};

const folders = ['lib', 'lib/production']
  .flatMap((dir) => fs.readdirSync(new URL(dir, import.meta.url), { withFileTypes: true }))
  .flatMap((entry) => (entry.isDirectory() ? entry.name : []));

// Any string counts, since modules are also loaded by `require` and named in `typeof import()`.
const importDirections = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = folders.filter((name) => name !== 'common' && !allowed.includes(name));
  const selector = `Literal[value=/^(\\.\\.\\u002F)+(${others.join('|')})\\u002F/]`;
  const message = `lib/${folder} may import only: ${[...allowed, 'common'].join(', ')}.`;
  return {
    files: [`lib/${folder}/**/*.{ts,mts}`],
    rules: { 'no-restricted-syntax': ['error', { selector, message }] },
  };
});

export default defineConfig(
  { ignores: ['dist', 'coverage/', 'cache-dir', '**/node_modules', '**/tools/binaries'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['examples/mocha/**'], languageOptions: { globals: globals.mocha } },
  { files: ['examples/jest/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['{examples,test}/**/*.{ts,tsx}'],
    extends: [ts.configs.recommended],
  },
  {
    files: ['lib/**/*.{ts,mts}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Loading on first use is how a warm run stays small.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
  importDirections,
  {
    files: ['lib/production/**/*.ts'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              group: ['node:*', '**/common/files.js'],
              allowTypeImports: true,
              message: 'A bundle in ES form has no `require`. Use process.getBuiltinModule.',
            },
          ],
        },
      ],
    },
  },
  // The core is the one handle that every copy of classy shares, so it puts the parts together.
  { files: ['lib/runtime/core.ts'], rules: { 'no-restricted-syntax': 'off' } },
);
