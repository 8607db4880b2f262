import js from '@eslint/js';
import tseslint from 'typescript-eslint';

// A folder of driver/ may import only the folders before it.
const LAYERS = [
  'common',
  'storage',
  'settings',
  'sample',
  'types',
  'pipeline',
  'script',
  'sources',
  'lake',
  'state',
  'account',
  'engines',
  'plan',
  'execute',
  'analysis',
  'actions',
  'wiring',
  'index',
  'cli',
];

const importsPointOneWay = LAYERS.slice(0, -1).map((layer, position) => {
  const later = `^\\.{1,2}\\x2F(\\.\\.\\x2F)*(${LAYERS.slice(position + 1).join('|')})(\\x2F|\\.ts$)`;
  const upward = ['wiring', 'index'].includes(layer) ? later : later.replace('{1,2}', '{2}');
  return {
    files: [`driver/${layer}/**`, `driver/${layer}.ts`],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['stdout', 'stderr', 'exit', 'exitCode'].map((property) => ({
          object: 'process',
          property,
          message: 'Only driver/cli prints or exits.',
        })),
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)[source.value=/${upward}/]`,
          message: `Imports point one way: ${LAYERS.join(' <- ')}.`,
        },
      ],
    },
  };
});

const onlyTheInterface = {
  files: ['driver/**'],
  ignores: ['driver/{engines,settings,cli}/**', 'driver/wiring.ts'],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: [{ regex: '/engines/[^/]+/', message: 'Only the wiring knows which engine it has.' }] },
    ],
  },
};

export default tseslint.config(
  { ignores: ['dist', 'output'] },
  js.configs.recommended,
  {
    files: ['test/**/*.js'],
    languageOptions: { sourceType: 'commonjs', globals: { process: 'readonly', __dirname: 'readonly' } },
  },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  {
    files: ['driver/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    // Tests carry no annotations, so their values are often untyped.
    files: ['test/**/*.ts'],
    rules: Object.fromEntries(
      ['argument', 'assignment', 'call', 'member-access', 'return'].map((use) => [
        `@typescript-eslint/no-unsafe-${use}`,
        'off',
      ]),
    ),
  },
  importsPointOneWay,
  onlyTheInterface,
);
