/** Why a call failed. */
export type ErrorCode =
  'INVALID_DATA' | 'INVALID_OPTION' | 'NOT_IDENTIFIABLE' | 'LIMIT_EXCEEDED' | 'NUMERICAL_FAILURE';

/** Every failure that Lynden foresees. Branch on `code`; the message is for people and may be reworded. */
export class LyndenError extends Error {
  override readonly name = 'LyndenError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Something to know before relying on a result. */
export interface Warning {
  readonly code: string;
  readonly message: string;
}
