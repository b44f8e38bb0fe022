/** An error whose message is written for the person who will read it, and holds no secret. */
export class PlatenError extends Error {
  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The operator must change something before Platen can run. Printed without a stack. */
export class SetupError extends PlatenError {}

export interface RefusalOptions extends ErrorOptions {
  /** The HTTP status; 422 unless given. */
  status?: number;
  /** The form or API field at fault. */
  field?: string;
  retryAfterSeconds?: number;
  /** Where the error page leads, if not to the usual place. */
  next?: { path: string; label: string };
}

/** A request that Platen will not carry out. Pages and the API show its message. */
export class Refusal extends PlatenError {
  readonly status: number;
  readonly field: string | undefined;
  readonly retryAfterSeconds: number | undefined;
  readonly next: RefusalOptions['next'];

  constructor(code: string, message: string, options: RefusalOptions = {}) {
    super(code, message, options);
    this.status = options.status ?? 422;
    this.field = options.field;
    this.retryAfterSeconds = options.retryAfterSeconds;
    this.next = options.next;
  }
}

/** Also the answer for what belongs to someone else, so that its existence stays hidden. */
export function notFound(what = 'page'): Refusal {
  return new Refusal('not_found', `That ${what} does not exist, or is not yours to see.`, {
    status: 404,
  });
}
