import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const inPage = Object.fromEntries(
  ['xylarium', 'store', 'ok', 'equal', 'rejects', 'sleep', 'until'].map((name) => [name, 'readonly']),
);

export default defineConfig(
  { ignores: ['build', 'dist', 'shared', 'target', 'www/lib/generated'] },
  js.configs.recommended,
  { files: ['*.js', 'scripts/**'], languageOptions: { globals: globals.node } },
  // Tests hold functions that run in a page, where tests/support/chromium.js has set these globals.
  { files: ['tests/**'], languageOptions: { globals: { ...globals.node, ...globals.browser, ...inPage } } },
  {
    files: ['www/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    // It asks for `as Error` on a reason that is passed on, which no-unnecessary-type-assertion then forbids.
    rules: { '@typescript-eslint/prefer-promise-reject-errors': 'off' },
  },
);
