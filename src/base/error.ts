/** Stable names for what can go wrong. docs/api.md says when each is used. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'UNKNOWN_EVENT'
  | 'UNREADABLE_INPUT'
  | 'UNSUPPORTED_INPUT'
  | 'DAMAGED_INPUT'
  | 'LOST_EVENTS'
  | 'OUTPUT_EXISTS'
  | 'OUTPUT_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'WORKER_FAILED'
  | 'STAGE_FAILED'
  | 'ABORTED'
  | 'CAPTURE_CLOSED'
  | 'TRACING_UNAVAILABLE'
  | 'ADDON_MISSING'
  | 'DEPENDENCY_MISSING'
  | 'INTERNAL';

/** Every failure that ringmill reports. Test `code`; the message is for people and may change. */
export class RingmillError extends Error {
  override readonly name: string = 'RingmillError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Gives a code to an error from the addon, or to one that nothing foresaw. */
export function asRingmillError(error: unknown): RingmillError {
  if (error instanceof RingmillError) return error;
  const { ringmillCode } = Object(error) as { ringmillCode?: ErrorCode };
  const message = error instanceof Error ? error.message : String(error);
  if (ringmillCode && ringmillCode !== 'INTERNAL') return new RingmillError(ringmillCode, message);
  return new RingmillError('INTERNAL', `${message} (a fault in ringmill; please report it)`, {
    cause: error,
  });
}

/** The caller asked for something that cannot be done. */
export function misuse(message: string): RingmillError {
  return new RingmillError('INVALID_ARGUMENT', message);
}

export function invalidArgument(name: string, expected: string, received: unknown): RingmillError {
  const shown = typeof received === 'string' ? JSON.stringify(received) : String(received);
  return misuse(`${name} must be ${expected}, not ${shown}`);
}

/** The RingmillError that `action` throws, if any. Any other error is a fault, and is thrown on. */
export function errorOf(action: () => void): RingmillError | null {
  try {
    action();
    return null;
  } catch (error) {
    if (error instanceof RingmillError) return error;
    throw error;
  }
}

/** For what is done only if it can be, such as reading a file of /proc. */
export function orElse<Value>(fallback: Value, action: () => Value): Value {
  try {
    return action();
  } catch {
    return fallback;
  }
}

export function succeeds(action: () => unknown): boolean {
  return orElse(false, () => {
    action();
    return true;
  });
}

export function damagedInput(message: string): RingmillError {
  return new RingmillError('DAMAGED_INPUT', message);
}

export function isDamage(error: unknown): error is RingmillError {
  return error instanceof RingmillError && error.code === 'DAMAGED_INPUT';
}

export function systemErrorCode(error: unknown): string | undefined {
  const { code, syscall } = Object(error) as NodeJS.ErrnoException;
  return syscall === undefined ? undefined : code;
}

/** "ENOENT: no such file or directory, open 'x'" becomes "no such file or directory". */
export function systemErrorText(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  if (signal.reason instanceof RingmillError) throw signal.reason;
  throw new RingmillError('ABORTED', 'the work was stopped', { cause: signal.reason });
}

export function workStopped(): RingmillError {
  return new RingmillError('ABORTED', 'the work was stopped');
}
