// Paths are from the repository's root, where `npm start` runs.
export default {
  files: ['examples/reminders/test/*.test.js'],
  nodeArguments: ['--require', 'classy/register'],
  environmentVariables: { CLASSY_CACHE_DIR: 'cache-dir' },
  // ava starts a file's tests together, and they would overwrite each other's doubles.
  serial: true,
};
