// Makes a fresh clone ready: installs the root, the tools and each folder given as an argument, then builds.
const fs = require('node:fs');
const path = require('node:path');
const { devDependencies } = require('../tools/package.json');
const { install } = require('./install.js');

const root = path.join(__dirname, '..');
const tools = path.join(root, 'tools');

function link(dir, name, target) {
  const place = path.join(dir, 'node_modules', name);
  fs.mkdirSync(path.dirname(place), { recursive: true });
  if (!fs.existsSync(place)) fs.symlinkSync(target, place, 'junction');
}

install(root, 'what the build needs');
install(tools, 'what the tests and the linter need');
// The tests, ESLint's config and `npx` all look in the root.
for (const name of Object.keys(devDependencies))
  link(root, name, path.join(tools, 'node_modules', name));
for (const name of fs.readdirSync(path.join(tools, 'node_modules', '.bin'))) {
  const [from, to] = [tools, root].map((dir) => path.join(dir, 'node_modules', '.bin', name));
  // On Windows these are scripts, which name their package by a relative path.
  if (!fs.existsSync(to)) fs.cpSync(from, to);
}

for (const folder of process.argv.slice(2)) {
  const dir = path.join(root, folder);
  install(dir, `what ${folder} needs`);
  link(dir, 'classy', root);
  // It is run with the root's ava, and must not find the one in examples/ first.
  if (folder === 'examples/reminders') link(dir, 'ava', path.join(root, 'node_modules', 'ava'));
}
require('./build.js');
