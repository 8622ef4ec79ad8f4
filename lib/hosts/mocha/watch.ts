// `mocha --watch` runs the tests again in the same process, after it has taken the project's files out of `require.cache`.
import fs = require('node:fs');
import { realPath } from '../../config/paths.js';
import { forgetModules } from '../../runtime/forget.js';
import { moduleRecords } from '../../runtime/module-records.js';
import { isDropped } from '../../runtime/require-cache.js';

/** When the run that has just ended began. */
let startedAt = Date.now() - process.uptime() * 1000;
/** What `--require` has loaded. mocha does not load those files again, so their first copies stay in use. */
let setUpFiles: ReadonlySet<string> | undefined;

export function forgetLastRun(testFiles: readonly string[]): void {
  const tests = new Set(testFiles.map((file) => realPath(file)));
  const files = [...moduleRecords.keys()];
  setUpFiles ??= new Set(
    files.slice(
      0,
      Math.max(
        0,
        files.findIndex((file) => tests.has(file)),
      ),
    ),
  );
  const isEdited = (file: string): boolean =>
    (fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? Infinity) > startedAt;
  const isOver = (file: string): boolean => (setUpFiles?.has(file) ? isEdited(file) : true);
  forgetModules(files.filter((file) => isDropped(file) && isOver(file)));
  startedAt = Date.now();
}
