// Preloaded into the runs of `--verify`. vitest ends its workers with a signal, at which Node writes no coverage.
if (process.send) {
  process.once('SIGTERM', () => {
    process.getBuiltinModule('node:v8').takeCoverage();
    if (process.listenerCount('SIGTERM') === 0) process.kill(process.pid, 'SIGTERM');
  });
}
