import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript';
import ts from 'typescript-eslint';

const BELOW_KIT = {
  'src/core': [],
  hal: [],
  'src/xml': [],
  'src/store': ['src/core'],
  'src/sip': ['hal'],
  'firmware-bridge': ['hal'],
  'src/config': ['src/core', 'src/xml'],
  'src/signalling': ['src/core', 'src/sip', 'src/xml', 'hal'],
  'src/media': ['src/core', 'hal'],
  'src/operator': ['src/core'],
  'src/mqtt': ['src/operator', 'src/core', 'hal'],
  'src/console': ['src/operator', 'src/core', 'hal'],
};

/** Which of our folders each folder may import. */
const MAY_IMPORT = {
  ...BELOW_KIT,
  'src/kit': Object.keys(BELOW_KIT),
  'src/cli': [...Object.keys(BELOW_KIT), 'src/kit'],
  systemd: [],
};

const folderOf = (path) =>
  Object.keys(MAY_IMPORT).find((folder) => relative(import.meta.dirname, path).startsWith(`${folder}/`));

/** The packages that only one file may load, and that file. */
const LOADED_ONLY_BY = { sqlite3: 'src/store/sqlite.ts', koffi: 'hal/linux/koffi.ts' };

/** A rule's listeners that call `check(node, name)` for every kind of import, of types too. */
function onImports(check) {
  const visit = (node) => typeof node.source?.value === 'string' && check(node, node.source.value);
  const kinds = [
    'ImportDeclaration',
    'ImportExpression',
    'TSImportType',
    'ExportAllDeclaration',
    'ExportNamedDeclaration',
  ];
  return Object.fromEntries(kinds.map((kind) => [kind, visit]));
}

const folders = {
  create(context) {
    const from = folderOf(context.filename);
    return onImports((node, name) => {
      const refuse = (message) => context.report({ node, message });
      if (!from) return refuse('This folder has no row in the table of imports.');
      if (name.startsWith('.')) {
        const to = folderOf(resolve(dirname(context.filename), name));
        if (to !== from && !MAY_IMPORT[from].includes(to)) refuse(`${from} may not import ${to ?? name}.`);
      } else if (from === 'src/core') {
        refuse('The core imports nothing.');
      }
    });
  },
};

const loadedOnce = {
  create(context) {
    const check = (node, name) => {
      if (Object.hasOwn(LOADED_ONLY_BY, name) && !context.filename.endsWith(LOADED_ONLY_BY[name]))
        context.report({ node, message: `Only ${LOADED_ONLY_BY[name]} imports ${name}.` });
    };
    // A function from createRequire can have any name.
    return { ...onImports(check), 'CallExpression > Literal': (node) => check(node, node.value) };
  },
};

/** The file of ours that an import in `file` names, if it names one. */
function sourceOf(file, name) {
  if (!name.startsWith('.')) return undefined;
  return ['.ts', '.tsx'].map((ending) => resolve(dirname(file), name.replace(/\.js$/, ending))).find(existsSync);
}

/** Files' imports by their text, so that an editor that keeps the linter running sees each change. */
const namesByText = new Map();

function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  if (!namesByText.has(text))
    namesByText.set(
      text,
      typescript.preProcessFile(text).importedFiles.map(({ fileName }) => fileName),
    );
  return namesByText.get(text).flatMap((name) => sourceOf(file, name) ?? []);
}

/** A chain of imports from one file to another, if there is one. `deadEnds` are files known to lead elsewhere. */
function chainTo(goal, file, deadEnds) {
  if (file === goal) return [file];
  if (deadEnds.has(file)) return undefined;
  deadEnds.add(file);
  for (const next of importsOf(file)) {
    const rest = chainTo(goal, next, deadEnds);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

// Our own rule, because the usual plugins pass over imports of types, and a reader is led round those just the same.
const noCircles = {
  create(context) {
    const deadEnds = new Set();
    return onImports((node, name) => {
      const imported = sourceOf(context.filename, name);
      const chain = imported && chainTo(context.filename, imported, deadEnds);
      if (!chain) return;
      const circle = [context.filename, ...chain].map((file) => relative(import.meta.dirname, file));
      context.report({ node, message: `These files import each other in a circle: ${circle.join(' → ')}.` });
    });
  },
};

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['test/**/*.ts', 'bench/**/*.ts'], extends: [ts.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}', 'hal/**/*.ts', 'firmware-bridge/**/*.ts', 'systemd/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { iwf: { rules: { folders, 'loaded-once': loadedOnce, 'no-circles': noCircles } } },
    rules: {
      'iwf/folders': 'error',
      'iwf/loaded-once': 'error',
      'iwf/no-circles': 'error',
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    files: ['src/core/**/*.ts'],
    rules: {
      'no-restricted-globals': ['error', 'Date', 'process', 'performance', 'setTimeout', 'setInterval', 'console'],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
    },
  },
);
