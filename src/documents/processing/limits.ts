const MB = 1024 * 1024;

/** What one file may cost. docs/files.md lists these for operators. */
export const LIMITS = {
  pages: 2000,
  pixels: 120_000_000,
  textBytes: 5 * MB,
  tableColumns: 40,
  /** Drawn in one mail or web page. */
  pictures: 100,
  /** Offered on the print page for one file. */
  attachments: 50,
  previewPixels: 2400,
  officeMemoryBytes: 2048 * MB,
  /** Of a raster for a printer, with all of its copies. */
  rasterBytes: 4096 * MB,
  /** Of all pages of a raster that was sent to Platen. */
  rasterUnpackedBytes: 8192 * MB,
  rasterCopies: 9999,
  /** Enough for A3 at 1,200 dpi. */
  rasterSheetPixels: 300_000_000,
  rasterEdgePixels: 100_000,
} as const;

export interface PoolLimits {
  workers: number;
  /** For each organization. */
  waitingTasks: number;
  taskSeconds: number;
  memoryBytes: number;
}

export const PARSER_POOL: PoolLimits = {
  workers: 3,
  waitingTasks: 500,
  taskSeconds: 60,
  memoryBytes: 1024 * MB,
};

export const OFFICE_POOL: PoolLimits = {
  workers: 2,
  waitingTasks: 20,
  taskSeconds: 90,
  memoryBytes: 256 * MB,
};
