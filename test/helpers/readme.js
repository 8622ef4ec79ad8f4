const fs = require('node:fs');
const path = require('node:path');
const { repo } = require('./project.js');

const readme = fs.readFileSync(path.join(repo, 'README.md'), 'utf8');

/** Writes the README's files, which name themselves in their first line, and gives its test command. */
function writeReadmeExample(dir) {
  for (const [, code, name] of readme.matchAll(/```js\n(\/\/ ([\w.]+)\n[^]*?)```/g)) {
    fs.writeFileSync(path.join(dir, name), code);
  }
  return /^node --require classy\/register .*$/m.exec(readme)[0];
}

module.exports = { readme, writeReadmeExample };
