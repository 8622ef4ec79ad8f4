const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

const [type] = process.argv.slice(2);
let fileCount = 0;

/** Writes a generated program to a new file, and gives its exports. */
async function load(prefix, source) {
  const file = path.resolve(`${prefix}-${fileCount++}.js`);
  fs.writeFileSync(file, source);
  return {
    file,
    ...(type === 'module' ? (await import(pathToFileURL(file))).default : require(file)),
  };
}

module.exports = { load };
