const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const repo = path.join(__dirname, '..', '..');
const HOOK = ['--require', 'classy/register'];
const FORMATS = ['commonjs', 'module'];

// More processes than cores would only make each of them slower.
let freeCores = os.availableParallelism();
const waiting = [];

async function exec(command, args, options) {
  if (freeCores > 0) freeCores--;
  else await new Promise((resolve) => waiting.push(resolve));
  try {
    return await execNow(command, args, options);
  } finally {
    if (waiting.length > 0) waiting.shift()();
    else freeCores++;
  }
}

function execNow(command, args, { env, ...options }) {
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(NODE_(OPTIONS|DEBUG|V8_COVERAGE)|CLASSY_|FORCE_COLOR|npm_(?!config))/.test(name),
  );
  const PATH = path.dirname(process.execPath) + path.delimiter + process.env.PATH;
  const settings = { ...options, env: { ...Object.fromEntries(inherited), PATH, ...env } };
  return new Promise((resolve) => {
    execFile(command, args, { maxBuffer: 2 ** 27, ...settings }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.signal ?? error.code) : 0, stdout, stderr }),
    );
  });
}

function temporaryFolder(t) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'classy-')));
  t.teardown(() => fs.rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** A project in a temporary folder, with classy and the packages in `links` installed by symlink. */
function project(t, files, { type = 'commonjs', config, links = [] } = {}) {
  const dir = temporaryFolder(t);
  const file = (name) => path.join(dir, name);
  const write = (name, content) => {
    fs.mkdirSync(path.dirname(file(name)), { recursive: true });
    fs.writeFileSync(file(name), content);
  };
  const link = (target, name) => {
    fs.mkdirSync(path.dirname(file(name)), { recursive: true });
    fs.symlinkSync(target, file(name), 'junction');
  };
  const node = (args, env) => exec(process.execPath, args, { cwd: dir, env });

  write('package.json', JSON.stringify({ type: type ?? undefined, classy: config }));
  link(repo, 'node_modules/classy');
  for (const name of links) link(path.join(repo, 'node_modules', name), `node_modules/${name}`);
  for (const [name, content] of Object.entries(files)) write(name, content);

  const cacheDir = file('node_modules/.cache/classy');
  return {
    dir,
    cacheDir,
    file,
    write,
    link,
    node,
    hooked: (args, env) => node([...HOOK, ...args], env),
    /** The files of the rewrite cache, less the folder of V8's code. */
    cacheFiles: () =>
      fs
        .readdirSync(cacheDir, { withFileTypes: true })
        .flatMap((entry) => (entry.isFile() ? [path.join(cacheDir, entry.name)] : [])),
  };
}

/** Asserts that a process succeeded in silence, and gives what it printed. */
function output(t, { code, stdout, stderr }) {
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' }, stdout.slice(-2000));
  return stdout.trim();
}

/** Lets a fixture be written once, with simple `import` and `export` lines, for both formats. */
function inFormat(type, source) {
  if (type === 'module') return source;
  const names = [];
  const body = source
    .replace(/\bimport (\{[^}]*\}) from ('[^']+');/g, 'const $1 = require($2);')
    .replace(/\bimport (?:\* as )?(\w+) from ('[^']+');/g, 'const $1 = require($2);')
    .replace(/\bimport ('[^']+');/g, 'require($1);')
    .replace(/\bexport default /, 'module.exports = ')
    .replace(/\bexport ((?:class|const|function) ([\p{IDC}$]+))/gu, (_, declaration, name) => {
      names.push(name);
      return declaration;
    });
  return names.length > 0 ? `${body}\nmodule.exports = { ${names} };` : body;
}

function allInFormat(type, files) {
  return Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name,
      name.endsWith('.js') ? inFormat(type, text) : text,
    ]),
  );
}

module.exports = {
  FORMATS,
  HOOK,
  allInFormat,
  exec,
  execNow,
  inFormat,
  output,
  project,
  repo,
  temporaryFolder,
};
