// What a frame of Node's own is doing. The names of Node's internal files are no public API, and are
// the only sign of that, so they are kept here.

const PASSES_ON =
  /^node:(?:events|assert|timers|async_hooks|domain|diagnostics_channel|internal\/(?:util|timers|event_target|process\/task_queues|async_\w+.*|test_runner\/mock\/.*))$/;

/** Whether Node is calling a function that it was handed. */
export const passesOn = (file: string): boolean => PASSES_ON.test(file);

/** Whether Node is loading a module, or formatting a stack trace, both of which tools hook into. */
export const isLoading = (file: string): boolean =>
  file.startsWith('node:internal/modules/') || file === 'node:internal/errors';

export const isAssertion = (file: string): boolean => /^node:(?:internal\/)?assert/.test(file);

export const isTestRunner = (file: string): boolean => file.startsWith('node:internal/test_runner');

export const isMockTimer = (file: string): boolean =>
  file.startsWith('node:internal/test_runner/mock/mock_timers');
