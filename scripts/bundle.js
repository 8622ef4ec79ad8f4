// Builds the modules that classy loads by itself into dist/bundles, as lib/runtime/bundles.ts lays them out.
// Each stays a function that runs when it is first required.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

/** What `privateRequire` is asked for, and what its loader starts with. */
const ENTRIES = [
  'runtime/module-loader.js',
  'runtime/unstubbed.js',
  'runtime/scripts.js',
  'runtime/core.js',
  'hosts/node/loader-thread.js',
  'babel/hooks.js',
  'babel/modules.js',
];

async function bundle(dist) {
  const { placeOf } = require(path.join(dist, 'runtime', 'bundles.js'));
  const idOf = (file) => path.relative(dist, file).replaceAll(path.sep, '/');
  const options = { absWorkingDir: dist, bundle: true, platform: 'node', packages: 'external' };
  const { metafile } = await esbuild.build({
    ...options,
    entryPoints: ENTRIES,
    outdir: 'bundles',
    write: false,
    metafile: true,
  });
  const ids = Object.keys(metafile.inputs).filter((id) => id.endsWith('.js'));

  const link = (build) => {
    // The loader is asked for what is in another bundle or realm, so that there is one copy of it.
    build.onResolve({ filter: /^\..*\.js$/ }, ({ path: request, importer, resolveDir }) => {
      const id = idOf(path.join(resolveDir, request));
      const [from, to] = [placeOf(idOf(importer)), placeOf(id)];
      const isNear =
        !path.isAbsolute(importer) || (from.bundle === to.bundle && from.realm === to.realm);
      return isNear ? undefined : { path: `#${id}`, external: true };
    });
    build.onLoad({ filter: /\.js$/ }, ({ path: file }) => {
      const text = fs.readFileSync(file, 'utf8');
      const own = `"use strict";const { __filename, __dirname } = __place(${JSON.stringify(idOf(file))});`;
      const isTold = /__filename|__dirname/.test(text) && placeOf(idOf(file)).bundle !== 'loader';
      return { contents: isTold ? own + text : text };
    });
  };

  const partial = path.join(dist, 'bundles.tmp');
  fs.mkdirSync(partial);
  for (const name of new Set(ids.map((id) => placeOf(id).bundle))) {
    const members = ids.filter((id) => placeOf(id).bundle === name);
    const table = members.map((id) => `"${id}": () => require("./${id}")`);
    const { outputFiles } = await esbuild.build({
      ...options,
      stdin: { contents: `module.exports = { ${table.join(',\n')} };`, resolveDir: dist },
      plugins: [{ name: 'link', setup: link }],
      // In a sandbox of jest's, that function follows the project's `moduleNameMapper`.
      define: { 'process.getBuiltinModule': '__getBuiltinModule' },
      write: false,
    });
    const { text } = outputFiles[0];
    // esbuild puts the path of each module in a comment above it.
    const lines = text.split('\n');
    const starts = members.map((id) => [lines.indexOf(`// ${id}`) + 1, id]);
    if (starts.some(([line]) => line === 0)) throw new Error(`A module of ${name} has no heading.`);
    const listed = JSON.stringify(starts.sort(([a], [b]) => a - b));
    fs.writeFileSync(
      path.join(partial, `${name}.js`),
      `${text}module.exports.starts = () => ${listed};\n`,
    );
  }
  fs.renameSync(partial, path.join(dist, 'bundles'));
}

bundle(path.join(__dirname, '..', 'dist'));
