import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'coverage/', 'cache-dir', '**/node_modules'] },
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
);
