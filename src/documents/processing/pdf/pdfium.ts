import { closeSync, fstatSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { init } from '@embedpdf/pdfium';
import { Refusal } from '../../../platform/errors.js';
import type { Size } from '../paper.js';
import { badFile, damaged } from '../refusals.js';

const ERROR_PASSWORD = 4;
const ERROR_SECURITY_SCHEME = 5;
const SAVE_WHOLE = 2;

/** PDFium's C API. Documents, pages and bitmaps are pointers into its memory. */
export const pdfium = await init({
  wasmBinary: readFileSync(createRequire(import.meta.url).resolve('@embedpdf/pdfium/pdfium.wasm')),
});
pdfium.PDFiumExt_Init();
const runtime = pdfium.pdfium;

/** A view that is valid until PDFium next allocates. */
export function memoryAt(pointer: number, length: number): Uint8Array {
  return runtime.HEAPU8.subarray(pointer, pointer + length);
}

export function withMemory<T>(bytes: number, use: (pointer: number) => T): T {
  const pointer = runtime.wasmExports.malloc(bytes);
  try {
    return use(pointer);
  } finally {
    runtime.wasmExports.free(pointer);
  }
}

/** Lends a C struct or array of 32-bit values. */
export function withStruct<T>(values: number[], use: (pointer: number) => T): T {
  return withMemory(values.length * 4, (pointer) => {
    values.forEach((value, index) => runtime.setValue(pointer + index * 4, value, 'i32'));
    return use(pointer);
  });
}

export function withFloats<T>(values: number[], use: (pointer: number) => T): T {
  return withStruct([...new Int32Array(Float32Array.from(values).buffer)], use);
}

/** The floats that a call writes to its out-parameter. */
export function readFloats(count: number, call: (pointer: number) => boolean): number[] {
  const slots = zeros(count);
  return withStruct(slots, (pointer) => {
    if (!call(pointer)) throw damaged('PDF');
    return slots.map((_, index) => runtime.getValue(pointer + index * 4, 'float'));
  });
}

/** Lends text as UTF-16 with a closing zero. */
export function withText<T>(text: string, use: (pointer: number) => T): T {
  return withStruct(zeros(text.length + 1), (pointer) => {
    const bytes = Buffer.from(text, 'utf16le');
    memoryAt(pointer, bytes.length).set(bytes);
    return use(pointer);
  });
}

/** The text that a call writes to its buffer. Asked with no buffer, it returns the size. */
export function readText(call: (pointer: number, bytes: number) => number): string {
  const bytes = Math.max(call(0, 0), 2);
  return withStruct(zeros(bytes / 2), (pointer) => {
    call(pointer, bytes);
    return Buffer.from(memoryAt(pointer, bytes - 2)).toString('utf16le');
  });
}

function zeros(length: number): number[] {
  return Array.from({ length }, () => 0);
}

// PDFium pulls and pushes blocks through these, so a file is never in memory as a whole.
const readBlock = runtime.addFunction(
  (file, position, pointer, length) =>
    Number(readSync(file, memoryAt(pointer, length), 0, length, position) === length),
  'iiiii',
);
const writeBlock = runtime.addFunction((writer, pointer, length) => {
  writeFileSync(runtime.getValue(writer + 8, 'i32'), memoryAt(pointer, length));
  return 1;
}, 'iiii');

export function withPdf<T>(path: string, password: string, use: (document: number) => T): T {
  const file = openSync(path, 'r');
  try {
    return withStruct([fstatSync(file).size, readBlock, file], (access) => {
      const document = pdfium.FPDF_LoadCustomDocument(access, password);
      if (!document) throw whyNotOpened(password);
      return closing(document, use);
    });
  } finally {
    closeSync(file);
  }
}

export function withPdfBytes<T>(bytes: Uint8Array, use: (document: number) => T): T {
  return withMemory(bytes.length, (pointer) => {
    memoryAt(pointer, bytes.length).set(bytes);
    const document = pdfium.FPDF_LoadMemDocument(pointer, bytes.length, '');
    if (!document) throw damaged('PDF');
    return closing(document, use);
  });
}

export function withNewPdf<T>(use: (document: number) => T): T {
  return closing(pdfium.FPDF_CreateNewDocument(), use);
}

export function withPage<T>(document: number, index: number, use: (page: number) => T): T {
  const page = pdfium.FPDF_LoadPage(document, index);
  if (!page) throw damaged('PDF');
  try {
    return use(page);
  } finally {
    pdfium.FPDF_ClosePage(page);
  }
}

/** The size as shown: cropped and rotated. */
export function sizeOfPage(document: number, index: number): Size {
  const [width = 0, height = 0] = readFloats(2, (size) =>
    pdfium.FPDF_GetPageSizeByIndexF(document, index, size),
  );
  return { width, height };
}

export function savePdf(document: number, path: string): void {
  const file = openSync(path, 'w', 0o600);
  try {
    // An FPDF_FILEWRITE, followed by the descriptor for `writeBlock`.
    withStruct([1, writeBlock, file], (writer) => {
      if (!pdfium.FPDF_SaveAsCopy(document, writer, SAVE_WHOLE)) throw damaged('PDF');
    });
  } finally {
    closeSync(file);
  }
}

function closing<T>(document: number, use: (document: number) => T): T {
  try {
    return use(document);
  } finally {
    pdfium.FPDF_CloseDocument(document);
  }
}

function whyNotOpened(password: string): Refusal {
  const error = pdfium.FPDF_GetLastError();
  if (error === ERROR_SECURITY_SCHEME) {
    return badFile(
      'encrypted_file',
      'This PDF is locked with a certificate or rights management. Ask its author for an unlocked copy.',
    );
  }
  if (error !== ERROR_PASSWORD) return damaged('PDF');
  const field = 'password';
  return password === ''
    ? new Refusal('password_required', 'This PDF needs its password. Enter it to go on.', { field })
    : new Refusal('wrong_password', 'That password does not open this PDF. Try again.', { field });
}
