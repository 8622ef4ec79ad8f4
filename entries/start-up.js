// The files in this folder are not built, so they are there to say why when dist/ is not.
'use strict';

const UNBUILT =
  'The package classy was installed without being built, as happens to an install from git when scripts are off. ' +
  'Install it with the line for your package manager in node_modules/classy/docs/installing.md.';

exports.explain = (error) => {
  const isUnbuilt = /^[^\n]*Cannot find module '\.\.?\/dist\//.test(error?.message);
  return isUnbuilt ? Object.assign(new Error(UNBUILT), { code: 'CLASSY_NOT_BUILT' }) : error;
};

/** For a preload or the command, where a stack would only bury the one line that matters. */
exports.stop = (error) => {
  const { code, message } = exports.explain(error) ?? {};
  if (code !== 'CLASSY_NOT_BUILT' && code !== 'CLASSY_UNSUPPORTED_RUNTIME') throw error;
  // A worker's exit would lose what it prints.
  if (!process.getBuiltinModule('node:worker_threads').isMainThread) throw exports.explain(error);
  console.error(`classy: ${message}`);
  process.exit(1);
};
