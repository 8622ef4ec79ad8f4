export type ClassyErrorCode =
  | 'CLASSY_AMBIGUOUS_NAME'
  | 'CLASSY_INVALID_ARGUMENT'
  | 'CLASSY_INVALID_CONFIG'
  | 'CLASSY_MISSING_MEMBER'
  | 'CLASSY_NOT_INTERCEPTED'
  | 'CLASSY_STALE_STAND_IN'
  | 'CLASSY_UNMATCHED_NAME';

/** Every error that classy raises. `code` is stable; the message may be reworded. */
export class ClassyError extends Error {
  readonly code: ClassyErrorCode;

  constructor(code: ClassyErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  static {
    Object.defineProperty(this.prototype, 'name', {
      value: 'ClassyError',
      writable: true,
      configurable: true,
    });
  }
}
