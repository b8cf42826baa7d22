/**
 * A fault in what the user gave. Its message names the cause and, where there is one, the remedy,
 * so the command line prints it without a stack and the Worker answers it with a 4xx.
 *
 * @example
 * await fit(observations).catch((error) => {
 *   if (error instanceof InputError) console.error(error.code, error.message);
 *   else throw error;
 * });
 */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The error `invalid_<subject>`, whose `cause` usually starts with the field at fault. */
export function invalid(subject: string, cause: string): InputError {
  return new InputError(`invalid_${subject.replaceAll(" ", "_")}`, `Invalid ${subject}. ${cause}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
