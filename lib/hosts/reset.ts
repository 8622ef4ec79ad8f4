import path = require('node:path');
import { currentConfig, updateConfig } from '../config/config.js';
import { isOwnCode, isProjectFile } from '../config/paths.js';
import { moduleRecords } from '../runtime/module-records.js';
import { currentHost } from './current-host.js';

/** Has the host run the project's files afresh when they are next imported or required. */
export function resetProjectModules(): void {
  const { root, generation } = currentConfig();
  const isKept = (file: string): boolean =>
    path.isAbsolute(file) && (!isProjectFile(root, file) || isOwnCode(file));
  updateConfig({ generation: generation + 1 });
  currentHost().reset(isKept);
  for (const record of moduleRecords.values())
    if ((record.shown || record.currentRun) && !isKept(record.id))
      record.shown = record.currentRun = undefined;
}
