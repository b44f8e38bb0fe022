import { damaged } from '../refusals.js';
import { memoryAt, pdfium, readText, withMemory, withPdf, withStruct, withText } from './pdfium.js';

/** An e-invoice's data repeats its pages, and Distiller's settings are of no use to a reader. */
const MACHINE_DATA = /^(factur-x|zugferd-invoice|xrechnung|order-x)\.xml$|\.joboptions$/i;

export function embeddedFiles(document: number): { name: string; handle: number }[] {
  return Array.from({ length: pdfium.FPDFDoc_GetAttachmentCount(document) }, (_, index) =>
    pdfium.FPDFDoc_GetAttachment(document, index),
  )
    .filter(Boolean)
    .map((handle) => ({
      handle,
      name: readText((pointer, bytes) => pdfium.FPDFAttachment_GetName(handle, pointer, bytes)),
    }))
    .filter(({ name }) => !MACHINE_DATA.test(name));
}

export function readEmbeddedFile(path: string, index: number): Buffer | undefined {
  return withPdf(path, '', (document) => {
    const file = embeddedFiles(document)[index];
    return file && contentOf(file.handle);
  });
}

export function contentOf(attachment: number): Buffer {
  const read = (pointer: number, capacity: number) =>
    withStruct([0], (length) => {
      if (!pdfium.FPDFAttachment_GetFile(attachment, pointer, capacity, length)) {
        throw damaged('attachment');
      }
      return Buffer.from(memoryAt(length, 4)).readUInt32LE();
    });
  const size = read(0, 0);
  return withMemory(size, (pointer) => Buffer.from(memoryAt(pointer, read(pointer, size))));
}

/** Copying pages leaves these behind. PDFium sorts them by name, so a numbered folder keeps their order. */
export function copyEmbeddedFiles(source: number, target: number): void {
  embeddedFiles(source).forEach(({ handle, name }, index) => {
    const bytes = contentOf(handle);
    const copy = withText(`${String(index).padStart(6, '0')}/${name}`, (path) =>
      pdfium.FPDFDoc_AddAttachment(target, path),
    );
    withMemory(bytes.length, (pointer) => {
      memoryAt(pointer, bytes.length).set(bytes);
      if (!pdfium.FPDFAttachment_SetFile(copy, target, pointer, bytes.length)) {
        throw damaged('attachment');
      }
    });
  });
}
