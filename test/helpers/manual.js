// Turns the snippets of the manual into test files. These get `test` and the hooks from
// ./runner.js, so that the same text runs under any runner.
const fs = require('node:fs');
const path = require('node:path');
const acorn = require('acorn');
const CONTEXTS = require('../fixtures/manual/contexts.js');
const { repo } = require('./project.js');

/** The snippets on these pages are whole programs, which need no context. */
const WHOLE_PAGES = ['README.md', 'docs/api.md', 'docs/guide.md', 'docs/recipes.md'];
const REGISTERS = /\b(?:register\w*Proxy\w*|replaceModule)\(/;
const ASSERTS = /\bassert\.\w+\(/;
const HOOKS = /\b(beforeEach|afterEach)\(/;

/** What a fragment may use without importing it. */
const PROVIDED = {
  classy: Object.keys(require('classy')),
  './runner.js': ['afterEach', 'beforeEach', 'callsOf', 'describe', 'stub', 'test'],
};

function snippetsOf(page, language = 'js') {
  const text = fs.readFileSync(path.join(repo, page), 'utf8');
  const fence = new RegExp(`^ *\`\`\`(?:${language})\n([^]*?)^ *\`\`\``, 'gm');
  return [...text.matchAll(fence)].map(({ 1: code, index }) => ({
    code,
    place: `${page}:${text.slice(0, index).split('\n').length}`,
  }));
}

/** The imports of a snippet, the names that they bind, and its other statements. */
function partsOf(code) {
  const { body } = acorn.parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const textOf = ({ start, end }) => code.slice(start, end);
  const imports = body.filter(({ type }) => type === 'ImportDeclaration');
  return {
    imports: imports.map(textOf).join('\n'),
    names: imports.flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name)),
    statements: body.filter((node) => !imports.includes(node)).map(textOf),
  };
}

const asTest = (title, body) => `test(${JSON.stringify(title)}, async () => {\n${body}\n});`;

function mustAssert({ code, place }) {
  if (REGISTERS.test(code) && !ASSERTS.test(code))
    throw new Error(`${place} registers a double, and does not assert that it answered.`);
}

/** A snippet names its file in its first line, or else goes on with the one before. */
function filesOf(page) {
  const files = {};
  let name;
  for (const snippet of snippetsOf(page)) {
    mustAssert(snippet);
    name = /^\/\/ ([\w.]+)\n/.exec(snippet.code)?.[1] ?? name;
    files[name] = (files[name] ?? '') + snippet.code.replace("'node:test'", "'./runner.js'");
  }
  return files;
}

/** A page that is a project. A test file with no `test` in it is a script, and becomes one test. */
function projectOf(page, importOfTest) {
  const files = filesOf(page);
  let count = 0;
  for (const [name, code] of Object.entries(files)) {
    // That one is for mocha alone, and has a test of its own.
    if (name.endsWith('.test.mjs')) {
      delete files[name];
      continue;
    }
    if (!name.endsWith('.test.js')) {
      if (REGISTERS.test(code)) throw new Error(`${page}: no runner would run ${name}.`);
      continue;
    }
    const tests = code.match(/^test\(/gm);
    count += tests?.length ?? 1;
    if (tests) continue;
    const { imports, statements } = partsOf(code);
    files[name] = [importOfTest, imports, asTest(name, statements.join('\n'))].join('\n');
  }
  return { files, count };
}

/** Each recipe as a module with one test. The first snippet has the imports that they leave out. */
function recipes() {
  const [head, ...rest] = snippetsOf('docs/recipes.md');
  return rest.map((snippet) => {
    mustAssert(snippet);
    const { imports, statements } = partsOf(head.code + snippet.code);
    const test = asTest(snippet.place, statements.join('\n'));
    return { ...snippet, module: `import { test } from './runner.js';\n${imports}\n${test}` };
  });
}

/** The reference's two files, and one test for each of its examples. */
function reference() {
  const [post, letter, ...examples] = snippetsOf('docs/api.md');
  examples.forEach(mustAssert);
  const head = `
    import assert from 'node:assert/strict';
    import { afterEach, test } from 'node:test';
    import { ${PROVIDED.classy} } from 'classy';
    import sinon from 'sinon';
    import { letter } from './letter.js';
    import { log, Mailer, stamp } from './post.js';
    afterEach(clear);`;
  const files = {
    'post.js': post.code,
    'letter.js': letter.code,
    'host.cjs': /host\.cjs is `(.*)`/.exec(examples.map(({ code }) => code).join())[1],
    'api.test.js': [head, ...examples.map(({ place, code }) => asTest(place, code))].join('\n'),
  };
  return { files, count: examples.length };
}

function moduleOf({ code, place }, { given = '', check }) {
  // In the manual a test file is a folder below the project's root, and here it is in the root.
  const { imports, names, statements } = partsOf(code.replaceAll("'../src/", "'./src/"));
  const provided = Object.entries(PROVIDED).map(
    ([from, all]) => `import { ${all.filter((name) => !names.includes(name))} } from '${from}';`,
  );
  const title = JSON.stringify(place);
  const checks = [check].flat();
  if (checks.length > 1 && checks.length !== statements.length)
    throw new Error(`${place} needs a check for each of its statements.`);
  const steps = Array.isArray(check)
    ? statements.flatMap((statement, index) => [statement, check[index]])
    : [...statements, check];
  const parameter = /\bt\.context\b/.test(code) ? 't' : '';
  // Under mocha, a hook outside `describe` would run for the tests of every file.
  const test = HOOKS.test(code)
    ? `describe(${title}, () => {
        ${statements.join('\n')}
        test(${title}, async (${parameter}) => {${check}});
      });`
    : asTest(place, steps.join('\n'));
  const tools = `import assert from 'node:assert/strict';\nimport sinon from 'sinon';`;
  return [tools, ...provided, imports, given, test].join('\n');
}

/** Each snippet that registers a double on any other page, as a module with one test. */
function fragments() {
  const pages = fs.readdirSync(path.join(repo, 'docs')).map((name) => `docs/${name}`);
  return [...new Set([...pages, ...Object.keys(CONTEXTS)])]
    .filter((page) => page.endsWith('.md') && !WHOLE_PAGES.includes(page))
    .flatMap((page) => {
      const unused = new Set(CONTEXTS[page]);
      const snippets = snippetsOf(page, '[cm]?[jt]sx?').filter(({ code }) => REGISTERS.test(code));
      const modules = snippets.map((snippet) => {
        const context = [...unused].find(({ has }) => snippet.code.includes(has));
        if (!context)
          throw new Error(`${snippet.place} needs an entry in test/fixtures/manual/contexts.js.`);
        unused.delete(context);
        const hasHooks = HOOKS.test(snippet.code);
        return { ...snippet, ...context, hasHooks, module: moduleOf(snippet, context) };
      });
      for (const { has } of unused) throw new Error(`No snippet in ${page} has "${has}".`);
      return modules;
    });
}

/**
 * Test files for such modules. Most runners start a process or a sandbox for each file, so only a
 * snippet with hooks, which ava cannot confine to a part of a file, has one to itself.
 */
function suiteOf(snippets) {
  const files = {};
  const imports = [];
  for (const { place, module, hasHooks } of snippets) {
    const name = path.basename(place).replace('.md:', '-') + (hasHooks ? '.test.js' : '.js');
    files[name] = module;
    if (!hasHooks) imports.push(`import './${name}';`);
  }
  files['snippets.test.js'] = `
    import { clear } from 'classy';
    import { afterEach } from './runner.js';
    ${imports.join('\n')}
    afterEach(clear);`;
  return { files, count: snippets.length };
}

/** The modules that the contexts import. */
function sources() {
  const folder = path.join(repo, 'test/fixtures/manual/src');
  const read = (name) => [`src/${name}`, fs.readFileSync(path.join(folder, name), 'utf8')];
  return Object.fromEntries(fs.readdirSync(folder).map(read));
}

module.exports = {
  filesOf,
  fragments,
  projectOf,
  recipes,
  reference,
  snippetsOf,
  sources,
  suiteOf,
};
