export type ClassyErrorCode =
  | 'CLASSY_ACCESS_DENIED'
  | 'CLASSY_AMBIGUOUS_NAME'
  | 'CLASSY_CORRUPT_ENTRY'
  | 'CLASSY_EVICTION_FAILED'
  | 'CLASSY_GHOST_IMPOSSIBLE'
  | 'CLASSY_INVALID_ARGUMENT'
  | 'CLASSY_INVALID_CONFIG'
  | 'CLASSY_INVALID_INITIALIZER'
  | 'CLASSY_MISSING_HANDLER'
  | 'CLASSY_MISSING_MEMBER'
  | 'CLASSY_NO_ORIGINAL'
  | 'CLASSY_NOT_INTERCEPTED'
  | 'CLASSY_STALE_STAND_IN'
  | 'CLASSY_STORE_UNAVAILABLE'
  | 'CLASSY_SYNCHRONOUS_METHOD'
  | 'CLASSY_TOO_LATE'
  | 'CLASSY_TRANSACTION_ENDED'
  | 'CLASSY_UNBUILT_DOUBLE'
  | 'CLASSY_UNCACHEABLE_VALUE'
  | 'CLASSY_UNKEYABLE_ARGUMENT'
  | 'CLASSY_UNKNOWN_MEMBER'
  | 'CLASSY_UNMATCHED_NAME'
  | 'CLASSY_UNSUPPORTED_RUNTIME'
  | 'CLASSY_UNUSED_DOUBLE'
  | 'CLASSY_VALUE_TOO_LARGE';

const BRAND = Symbol.for('classy.error');

/** Every error that classy raises. `code` is stable; the message may be reworded. */
export class ClassyError extends Error {
  readonly code: ClassyErrorCode;

  constructor(code: ClassyErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }

  static {
    // Each entry point and installed copy has a class of its own, and any of them will do.
    Object.defineProperty(this.prototype, BRAND, { value: true });
    // Not by its name, which esbuild would then change.
    const isBase = (type: unknown): boolean => type === this;
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        // The read of the code tells a double's error that a test has checked it.
        if (isBase(this)) return BRAND in Object(value) && !!(value as ClassyError).code;
        return Function.prototype[Symbol.hasInstance].call(this, value);
      },
    });
    Object.defineProperty(this.prototype, 'name', {
      value: 'ClassyError',
      writable: true,
      configurable: true,
    });
  }
}
