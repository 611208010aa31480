import js from '@eslint/js';
import globals from 'globals';

const asMarkup = 'Text from a drone or a file must stay text: build elements with dom.js.';

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, L: 'readonly' } },
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-implied-eval': 'error',
      'prefer-const': ['error', { destructuring: 'all' }],
      'max-len': ['error', { code: 120 }],
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({ property, message: asMarkup })),
      ],
    },
  },
];
