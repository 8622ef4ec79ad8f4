import type { ClassyErrorCode } from './errors.js';

export type WarningCode =
  | ClassyErrorCode
  | 'CLASSY_CACHE_UNUSABLE'
  | 'CLASSY_FILE_SKIPPED'
  | 'CLASSY_HANDLER_FAILED'
  | 'CLASSY_PRIVATE_KEYS';

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { type: 'ClassyWarning', code });
}
