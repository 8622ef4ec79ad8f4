const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const repo = path.join(__dirname, '..');
const HOOK = ['--require', path.join(repo, 'register.js')];

const workspace = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'classy-bench-')));
process.on('exit', () => fs.rmSync(workspace, { recursive: true, force: true }));

/** A scratch project that has classy and the benchmark's packages. */
function scratch(files = {}) {
  const dir = fs.mkdtempSync(path.join(workspace, 'project-'));
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text);
  }
  const modules = path.join(dir, 'node_modules');
  fs.mkdirSync(modules, { recursive: true });
  fs.symlinkSync(repo, path.join(modules, 'classy'), 'junction');
  for (const name of Object.keys(require('./package.json').dependencies)) {
    fs.mkdirSync(path.dirname(path.join(modules, name)), { recursive: true });
    fs.symlinkSync(
      path.join(__dirname, 'node_modules', name),
      path.join(modules, name),
      'junction',
    );
  }
  return dir;
}

/** Runs Node, and gives its wall time and its output. A failure ends the benchmark. */
function node(cwd, args, env) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    env: { ...process.env, NO_COLOR: '1', ...env },
    encoding: 'utf8',
  });
  const ms = performance.now() - start;
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return { ms, stdout, stderr };
}

function emptyCache(dir) {
  fs.rmSync(path.join(dir, 'node_modules', '.cache'), { recursive: true, force: true });
}

function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Runs the sides in turn, after one round to warm up, and gives each figure's median, and the `samples`. */
function inTurn(rounds, sides) {
  const samples = Object.fromEntries(Object.keys(sides).map((name) => [name, []]));
  for (let round = -1; round < rounds; round++) {
    for (const [name, run] of Object.entries(sides)) {
      const figures = run();
      if (round >= 0) samples[name].push(figures);
    }
  }
  const medians = (list) =>
    Object.fromEntries(
      Object.keys(list[0])
        .filter((key) => typeof list[0][key] === 'number')
        .map((key) => [key, median(list.map((figures) => figures[key]))]),
    );
  return Object.fromEntries(
    Object.entries(samples).map(([name, list]) => [name, { ...medians(list), samples: list }]),
  );
}

/** The ratio is the median of each round's own, which a machine that changes speed disturbs least. */
function reportPairs(work, side, reference, figure, target) {
  const ratios = side.samples.map((own, round) => own[figure] / reference.samples[round][figure]);
  const unit = figure === 'megabytes' ? 'MB' : 'ms';
  report(work, side[figure], reference[figure], unit, target, median(ratios));
}

function report(work, value, reference, unit, target, ratio = value / reference) {
  const verdict =
    target === undefined ? '' : `  (at most ${target}: ${ratio <= target ? 'met' : 'MISSED'})`;
  const figures = `${value.toFixed(1)} / ${reference.toFixed(1)} ${unit}`;
  console.log(
    `${work.padEnd(58)}${figures.padStart(22)} = ${ratio.toFixed(ratio < 0.3 ? 3 : 2)}${verdict}`,
  );
}

module.exports = { HOOK, emptyCache, inTurn, median, node, repo, report, reportPairs, scratch };
