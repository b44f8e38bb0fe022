import type { ConvertRequest } from '../office/convert.js';
import type { PrepareRequest } from '../office/prepare.js';
import type {
  ComposeRequest,
  ExtractRequest,
  InspectRequest,
  PreviewRequest,
  RasterizeRequest,
  RenderRequest,
} from '../model.js';

export type Task =
  | { name: 'pageSizes'; path: string }
  | ({ name: 'inspect' } & InspectRequest)
  | ({ name: 'extract' } & ExtractRequest)
  | ({ name: 'render' } & RenderRequest)
  | ({ name: 'compose' } & ComposeRequest)
  | ({ name: 'prepare' } & PrepareRequest)
  | ({ name: 'convert' } & ConvertRequest)
  | ({ name: 'rasterize' } & RasterizeRequest)
  | ({ name: 'preview' } & PreviewRequest);

/** Parsers load on first use, so that a worker that only counts PDF pages stays small. */
export async function perform(task: Task): Promise<unknown> {
  switch (task.name) {
    case 'inspect':
      return (await import('../inspect.js')).inspect(task);
    case 'extract':
      return (await import('../attachments.js')).extractAttachment(task);
    case 'render':
      return (await import('../render.js')).render(task);
    case 'compose':
      return (await import('../typesetting/typeset.js')).compose(task);
    case 'prepare':
      return (await import('../office/prepare.js')).prepareOffice(task);
    case 'convert':
      return (await import('../office/convert.js')).convertOffice(task);
    case 'pageSizes':
      return (await import('../pdf/page-sizes.js')).readPageSizes(task.path);
    case 'rasterize':
      return (await import('../raster/draw-pages.js')).drawPages(task);
    case 'preview':
      return (await import('../pdf/preview.js')).previewPage(task);
  }
}
