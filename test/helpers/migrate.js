const fs = require('node:fs');
const path = require('node:path');
const { repo } = require('./project.js');

const folder = path.join(repo, 'test/fixtures/migrate');

/** The test files of `before` or `after` whose names start in one way, as the files of a project. */
function suiteOf(when, start = '') {
  const names = fs.readdirSync(path.join(folder, when)).filter((name) => name.startsWith(start));
  return Object.fromEntries(
    names.map((name) => [
      `test/${path.basename(name, '.txt')}`,
      fs.readFileSync(path.join(folder, when, name), 'utf8'),
    ]),
  );
}

module.exports = { sourcesIn: require('../fixtures/migrate/sources.js'), suiteOf };
