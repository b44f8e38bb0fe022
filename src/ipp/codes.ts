// The numbers that RFC 8011 and the PWG's standards assign.

export const VERSION = { '1.1': 0x0101, '2.0': 0x0200 } as const;

export const OPERATION = {
  printJob: 0x02,
  validateJob: 0x04,
  createJob: 0x05,
  sendDocument: 0x06,
  cancelJob: 0x08,
  getJobAttributes: 0x09,
  getJobs: 0x0a,
  getPrinterAttributes: 0x0b,
  cancelMyJobs: 0x39,
  closeJob: 0x3b,
  identifyPrinter: 0x3c,
} as const;

export const STATUS = {
  ok: 0x0000,
  okIgnoredAttributes: 0x0001,
  badRequest: 0x0400,
  forbidden: 0x0401,
  notAuthenticated: 0x0402,
  notAuthorized: 0x0403,
  notPossible: 0x0404,
  timeout: 0x0405,
  notFound: 0x0406,
  gone: 0x0407,
  tooLarge: 0x0408,
  formatNotSupported: 0x040a,
  attributesNotSupported: 0x040b,
  charsetNotSupported: 0x040d,
  conflictingAttributes: 0x040e,
  compressionNotSupported: 0x040f,
  compressionError: 0x0410,
  formatError: 0x0411,
  internalError: 0x0500,
  operationNotSupported: 0x0501,
  serviceUnavailable: 0x0502,
  versionNotSupported: 0x0503,
  temporaryError: 0x0505,
  notAcceptingJobs: 0x0506,
  busy: 0x0507,
  jobCanceled: 0x0508,
  multipleDocumentsNotSupported: 0x0509,
  tooManyJobs: 0x050b,
} as const;

export const isSuccess = (status: number) => status < 0x0100;

export const PRINTER_STATE = { idle: 3, processing: 4, stopped: 5 } as const;

export const JOB_STATE = {
  pending: 3,
  held: 4,
  processing: 5,
  stopped: 6,
  canceled: 7,
  aborted: 8,
  completed: 9,
} as const;

/** Platen's words for a choice, and IPP's. */
export const SIDES = {
  one: 'one-sided',
  'long-edge': 'two-sided-long-edge',
  'short-edge': 'two-sided-short-edge',
} as const;
export const COLOR_MODE = { color: 'color', mono: 'monochrome' } as const;
export const QUALITY = { draft: 3, normal: 4, high: 5 } as const;

export const DOCUMENT_FORMAT = {
  pdf: 'application/pdf',
  pwg: 'image/pwg-raster',
  urf: 'image/urf',
} as const;
