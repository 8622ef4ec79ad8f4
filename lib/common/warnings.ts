export type WarningCode =
  | 'CLASSY_AMBIGUOUS_NAME'
  | 'CLASSY_CACHE_UNUSABLE'
  | 'CLASSY_EVICTION_FAILED'
  | 'CLASSY_FILE_SKIPPED'
  | 'CLASSY_HANDLER_FAILED'
  | 'CLASSY_NOT_INTERCEPTED'
  | 'CLASSY_UNBUILT_DOUBLE'
  | 'CLASSY_UNMATCHED_NAME';

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { type: 'ClassyWarning', code });
}
