// An app of 100 modules, with a mailer at its deepest point.
const range = (length) => Array.from({ length }, (_, index) => index);
const SERVICES = 99;

/** How each kind of app is written and called. `fake` stands in for the mailer, and gives `answer`. */
const KINDS = {
  classes: {
    mailer: 'Mailer',
    real: `class Mailer { send() { return 'real'; } }`,
    send: 'new Mailer().send()',
    fake: 'class { send() { return answer; } }',
    mocked: 'Mailer.prototype.send',
    register: 'classy.registerProxy(Mailer, { send: () => answer });',
    run: (id) => `new S${id}().run()`,
    service: (id, result) => [
      `class S${id} {`,
      `  constructor() { this.id = ${id}; }`,
      ...range(5).map((n) => `  step${n}(value) { return [value, this.id, ${n}].join(); }`),
      `  run() { return ${result}; }\n}`,
    ],
  },
  functions: {
    mailer: 'send',
    real: `function send() { return 'real'; }`,
    send: 'send()',
    fake: '() => answer',
    mocked: 'send',
    register: 'classy.registerFunctionProxy(send, () => answer);',
    run: (id) => `S${id}()`,
    service: (id, result) => [
      ...range(5).map((n) => `function step${n}(value) { return [value, ${id}, ${n}].join(); }`),
      `function S${id}() { return ${result}; }`,
    ],
  },
};

const use = (esm, name, file) =>
  esm ? `import { ${name} } from '${file}';` : `const { ${name} } = require('${file}');`;

function app(kind, esm) {
  const offer = (name) => (esm ? `export { ${name} };` : `module.exports = { ${name} };`);
  const files = {
    'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }),
    'src/mailer.js': `${kind.real}\n${offer(kind.mailer)}`,
  };
  for (const id of range(SERVICES)) {
    const children = [2 * id + 1, 2 * id + 2].filter((child) => child < SERVICES);
    const isLast = id === SERVICES - 1;
    files[`src/s${id}.js`] = [
      ...children.map((child) => use(esm, `S${child}`, `./s${child}.js`)),
      isLast ? use(esm, kind.mailer, './mailer.js') : '',
      ...kind.service(id, [...children.map(kind.run), isLast ? kind.send : `''`].join(' + ')),
      offer(`S${id}`),
    ].join('\n');
  }
  return files;
}

module.exports = { KINDS, app, range, use };
