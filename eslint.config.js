import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const FOUNDATION = ['frame', 'core', 'bootstrap'];

/** The packages that each folder's source may import. Imports point one way, so there are no cycles. */
const LAYERS = {
  'packages/frame': [],
  'packages/core': ['frame'],
  'packages/bootstrap': ['frame', 'core'],
  'packages/double-truncation': FOUNDATION,
  'packages/regression': [...FOUNDATION, 'double-truncation'],
  'packages/io': ['frame'],
  datasets: ['frame'],
  'packages/cli': ['[a-z-]+'],
};

/** These may use Node's own modules; the rest must run in browsers too. */
const NODE_ONLY = ['packages/io', 'packages/cli'];

function importRules(folder, allowed, mayUseNode) {
  const patterns = [
    {
      regex: `^(lynden($|/)|@lynden/(?!(${allowed.join('|')})(/internal)?$))`,
      message: `${folder} may import only ${allowed.join(', ') || 'its own files'}: see docs/architecture.md.`,
    },
    {
      regex: '^\\..*/(src|dist|node_modules)/',
      message: 'Import another package by its name, not by its files.',
    },
    ...(mayUseNode ? [] : [{ regex: '^node:', message: 'This package must run in browsers too.' }]),
  ];
  return { 'no-restricted-imports': ['error', { patterns }] };
}

export default typescript.config(
  { ignores: ['**/dist', 'docs/reference'] },
  js.configs.recommended,
  typescript.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  ...Object.entries(LAYERS).map(([folder, allowed]) => ({
    files: [`${folder}/src/**/*.ts`],
    rules: {
      ...importRules(folder, allowed, NODE_ONLY.includes(folder)),
      'no-console': folder === 'packages/cli' ? 'off' : 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  })),
  {
    files: ['packages/bootstrap/src/platform/node.ts'],
    rules: importRules('packages/bootstrap', LAYERS['packages/bootstrap'], true),
  },
);
