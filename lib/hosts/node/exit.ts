import fs = require('node:fs');
import { testsEnded } from '../../runtime/module-host.js';

/** The tests are over as the thread ends, also where a runner ends it with `process.exit()`. */
export function watchExit(): () => void {
  process.on('beforeExit', testsEnded).on('exit', endAtOnce);
  return () => process.off('beforeExit', testsEnded).off('exit', endAtOnce);
}

/** Node prints a warning on the next tick, which never comes now. */
function endAtOnce(): void {
  const emitWarning = Reflect.get(process, 'emitWarning');
  process.emitWarning = (message, options) =>
    print((options as { code?: string }).code, 'ClassyWarning', String(message));
  try {
    testsEnded();
  } catch (error) {
    const { code, name, message } = error as NodeJS.ErrnoException;
    print(code, name, message);
    process.exitCode ||= 1;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function print(code: string | undefined, name: string, message: string): void {
  fs.writeSync(2, `[${code}] ${name}: ${message}\n`);
}
