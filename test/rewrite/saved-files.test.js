const test = require('ava');
const { FORMATS, inFormat, output, project } = require('../helpers/project.js');

const BODY = `
class Base {
  static count = 0
  label = String('real')
  arrow = x => x
  who() {
    return this.label
  }
}
class NAME extends Base {
  static made = []
  constructor(a = Number(1)) {
    super(a)
  }
  line() { return /js:(\\d+):/.exec(new Error().stack)[1] }
}
export const run = () => new NAME().who() + new NAME().line()
`;
const MINIFIED = `class Base{static c=0;l=String("real");a=x=>x;who(){return this.l}static{}}class NAME extends Base{line(){return 1}}export const run=()=>new NAME().who()+new NAME().line();`;

const CASES = {
  'no semicolons': {},
  shebang: { save: (text) => `#!/usr/bin/env node${text}` },
  'byte-order mark': { save: (text) => `\uFEFF${text}` },
  CRLF: { save: (text) => text.replaceAll('\n', '\r\n') },
  'a last line that is a comment': { save: (text) => `${text}// the end` },
  minified: { source: MINIFIED, line: 1 },
  'non-ASCII names': { name: 'Größe𐐷', save: (text) => `/* 😀 */${text}` },
  'shadowed globals': {
    save: (text) =>
      `const Symbol = 1, globalThis = 2, Reflect = 3, Object = 4, Proxy = 5, global = 6;${text}`,
  },
  'spaces and %': { file: 'my app/100% 𐐷 %20.js' },
  'a path that looks like code': { file: 'a"b\'`${c}\n\u2028*/# sourceMappingURL=d.js' },
};

for (const type of FORMATS) {
  test(`files load and are doubled however they were saved (${type})`, async (t) => {
    const app = project(t, {}, { type });
    const cases = Object.entries(CASES).map(([title, options], index) => {
      const { name = 'Saved', source = BODY, save = String, line = 15 } = options;
      const file = options.file ?? `case-${index}.js`;
      app.write(file, save(inFormat(type, source.replaceAll('NAME', name))));
      return { title, file: app.file(file), name, line };
    });
    const load = type === 'module' ? 'await import(pathToFileURL(file))' : 'require(file)';
    const main = `
      import { pathToFileURL } from 'node:url';
      import { registerProxy } from 'classy';
      (async () => {
        for (const { title, file, name } of ${JSON.stringify(cases)}) {
          const { run } = ${load};
          const real = run();
          registerProxy(file + '#' + name, { who: () => 'dou', line: () => 'ble' });
          console.log(title, real, run());
        }
      })();`;
    app.write('main.js', inFormat(type, main));
    const expected = cases.map(({ title, line }) => `${title} real${line} double`).join('\n');
    t.is(output(t, await app.hooked(['main.js'])), expected);
    t.is(output(t, await app.hooked(['main.js'])), expected);
  });

  test(`symlinked and pnpm-style packages are found by name (${type})`, async (t) => {
    const client = inFormat(
      type,
      `class Client { who() { return 'real'; } }\nexport const who = () => new Client().who();`,
    );
    const store = 'node_modules/.pnpm/@scope+deep@1.0.0/node_modules/@scope/deep';
    const main = `
      import * as deep from '@scope/deep';
      import * as linked from 'linked';
      import { registerProxy } from 'classy';
      for (const name of ['@scope/deep', 'linked']) {
        registerProxy(name + '#Client', { who: () => name });
        console.log(deep.who(), linked.who());
      }`;
    const app = project(t, { 'main.js': inFormat(type, main) }, { type });
    for (const [dir, name] of [
      [store, '@scope/deep'],
      ['packages/linked', 'linked'],
    ]) {
      app.write(`${dir}/package.json`, JSON.stringify({ type, main: 'index.js' }));
      app.write(`${dir}/index.js`, client);
      app.link(app.file(dir), `node_modules/${name}`);
    }
    t.is(output(t, await app.hooked(['main.js'])), '@scope/deep real\n@scope/deep linked');
  });

  test(`a real syntax error is Node's own (${type})`, async (t) => {
    const app = project(t, { 'main.js': 'class Broken {\n  method( {}\n}' }, { type });
    const [plain, hooked] = [await app.node(['main.js']), await app.hooked(['main.js'])];
    const head = ({ code, stderr }) => [code, stderr.split('\n    at ')[0]];
    t.regex(plain.stderr, /SyntaxError/);
    t.deepEqual(head(hooked), head(plain));
  });
}
