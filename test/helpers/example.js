const fs = require('node:fs');
const path = require('node:path');
const { exec, repo, temporaryFolder } = require('./project.js');

const shared = path.join(repo, 'examples', 'node_modules');

/**
 * A copy of an example project that a test can change. `tools` names a folder of
 * test/toolchains/tools, whose packages then come before those of the examples.
 */
function example(t, name, files = {}, tools = process.env.CLASSY_TOOLS) {
  const outer = temporaryFolder(t);
  const dir = path.join(outer, 'app');
  const modules = tools ? path.join(repo, 'test/toolchains/tools', tools, 'node_modules') : shared;
  fs.symlinkSync(shared, path.join(outer, 'node_modules'), 'junction');
  const file = (relative) => path.join(dir, relative);
  const read = (relative) => fs.readFileSync(file(relative), 'utf8');
  const write = (relative, text) => {
    fs.mkdirSync(path.dirname(file(relative)), { recursive: true });
    fs.writeFileSync(file(relative), text);
  };
  const patchJson = (relative, change) =>
    write(relative, JSON.stringify({ ...JSON.parse(read(relative)), ...change }));
  fs.cpSync(path.join(repo, 'examples', name), dir, {
    recursive: true,
    filter: (from) => path.basename(from) !== 'node_modules',
  });
  fs.symlinkSync(modules, file('node_modules'), 'junction');
  for (const [relative, text] of Object.entries(files)) write(relative, text);

  /** Runs a shell command, and gives all that it printed. `code` is the exit code to expect. */
  async function run(command, { code = 0, env, node = process.execPath } = {}) {
    const PATH = [
      path.dirname(node),
      path.join(modules, '.bin'),
      path.join(shared, '.bin'),
      process.env.PATH,
    ].join(path.delimiter);
    const settings = {
      PATH,
      NO_COLOR: '1',
      CLASSY_CACHE_DIR: path.join(repo, 'cache-dir'),
      ...env,
    };
    const result = await exec(command, [], { cwd: dir, shell: true, env: settings });
    const printed = result.stdout + result.stderr;
    t.is(result.code, code, `${command}\n${printed.slice(-3000)}`);
    return printed;
  }
  const script = (key = 'test') => JSON.parse(read('package.json')).scripts[key];
  return { file, read, write, patchJson, run, script };
}

/** What a coverage report says of one file: the count and first line of each thing in it. */
function coverageOf(app, name) {
  const report = JSON.parse(app.read('coverage/coverage-final.json'))[app.file(name)];
  const listed = (places, counts) =>
    Object.entries(places).map(
      ([id, place]) => `${(place.loc ?? place).start.line}: ${counts[id]}`,
    );
  return {
    statements: listed(report.statementMap, report.s),
    functions: listed(report.fnMap, report.f),
    branches: listed(report.branchMap, report.b),
  };
}

/** A module with every kind of insertion, partly run by `exercise()`, for comparing coverage. */
const COVERED = `
class Base {
  unused() {
    return 'never';
  }
}
class Cart extends Base {
  static empty = [].length ? 'never' : 'always';
  items = [1].map((item) => item || 0);
  add = (item = Math.abs(1)) => this.items.push(item);
  drop = ({ id }) => id;
  constructor(limit = Math.abs(2)) {
    super();
    if (limit > 5) {
      this.items.pop();
    }
  }
  get [Symbol.toStringTag]() {
    return 'never';
  }
}
function Old() {
  this.never = ({ id }) => id;
}
Old.prototype.run = function () {
  return 1;
};
const mixin = (Parent) => class extends Parent {};
const never = (item = Math.abs(1)) => item || 0;
const pick = ({ id }) => (id ? 1 : 0);
const bound = pick.bind(null), spare = [never];
function* unusedToo() {
  yield import('node:os');
}
export function exercise() {
  bound(spare);
  const cart = new Cart(1);
  [{}, {}].forEach(cart.drop);
  return new (mixin(Cart))().add() + new Old().run();
}`;

module.exports = { COVERED, coverageOf, example };
