import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadConfig } from '../src/config/load.js';

const ROOT = join(import.meta.dirname, '..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
);

/** What the configuration reader refuses in `toml`, with `documents` in the folder of that name, and a roster. */
function errorsIn(toml, documents = [], roster = 'id') {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-docs-'));
  try {
    mkdirSync(join(folder, 'documents'));
    documents.forEach((xml, index) => writeFileSync(join(folder, 'documents', `${index}.xml`), xml));
    writeFileSync(join(folder, 'roster.csv'), roster);
    writeFileSync(join(folder, 'iwf.toml'), toml);
    const loaded = loadConfig(join(folder, 'iwf.toml'));
    // Certificates are the reader's to make.
    return loaded.ok ? [] : loaded.errors.filter((error) => !/sip\.tls\.\w+_file.* was not found/.test(error));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

test('every link in the manual leads to a file and a heading', () => {
  for (const page of PAGES) {
    for (const link of matches(read(page), /\]\((?!https?:)(.+?)\)/g)) {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      assert.ok(existsSync(join(ROOT, target)), `${page} links to ${link}`);
      const headings = matches(read(target), /^#+ (.*)$/gm).map((text) =>
        text
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
      if (anchor) assert.ok(headings.includes(anchor), `${page} links to ${link}`);
    }
  }
});

test('every TOML example in the manual is accepted', () => {
  const blocks = (page, language) => matches(read(page), new RegExp(`^ *\`{3}${language}\\n(.*?)^ *\`{3}$`, 'gms'));
  const surroundings = '[kit]\nid = "kit-1"\ndomain = "iwf.example"\n[[group]]\nuri = "sip:fire@iwf.example"\n';
  const examples = PAGES.flatMap((page) => blocks(page, 'toml').map((toml) => ({ page, toml })));
  assert.ok(examples.length > 0);
  for (const { page, toml } of examples) {
    const errors = errorsIn(
      toml.includes('[kit]') ? toml : surroundings + toml,
      blocks(page, 'xml'),
      blocks(page, 'csv')[0],
    );
    assert.equal(errors, [], `${page}:\n${toml}`);
  }
});

test('the starter is accepted with everything in it uncommented', () => {
  const toml = read('examples/iwf.toml').replace(/^( *)# (?=\[[\w.]+\]|\w+ = |\{)/gm, '$1');
  assert.match(toml, /^\[http\]/m);
  assert.equal(errorsIn(toml), []);
});

test('the conformance page names tests that exist', () => {
  const named = matches(read('docs/conformance.md'), /`(\w+\/[\w.-]*)`/g).filter((path) => /(\.ts|\/)$/.test(path));
  assert.ok(named.length > 0);
  for (const path of named) assert.ok(existsSync(join(ROOT, 'test', path)), path);
});

test('every source file and folder that the manual names exists', () => {
  const named = PAGES.flatMap((page) => matches(read(page), /`((?:src|hal|firmware-bridge|test)\/[\w./-]+)`/g));
  assert.ok(named.length > 0);
  for (const path of named) assert.ok(existsSync(join(ROOT, path)), path);
});

test('every timer rule has a test that is named for it', () => {
  const files = readdirSync(join(ROOT, 'test'), { recursive: true }).filter((name) => name.endsWith('.test.ts'));
  const labels = files.flatMap((name) => matches(read(`test/${name}`), /['"`]((?:[A-F]\d+(?:, )?)+):/g));
  const tested = new Set(labels.flatMap((label) => label.split(', ')));
  const rules = matches(read('docs/calls.md'), /^\| ([A-F]\d+) \|/gm);
  assert.ok(rules.length > 0);
  assert.equal(
    rules.filter((rule) => !tested.has(rule)),
    [],
  );
});

test.run();
