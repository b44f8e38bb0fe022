/** Formats that Platen recognizes and cannot lay out, by the extension that a printer may list. */
export const RAW_FORMATS = {
  ps: { name: 'A PostScript file', mediaType: 'application/postscript' },
  pcl: { name: 'A PCL print file', mediaType: 'application/vnd.hp-pcl' },
  pjl: { name: 'A PJL print file' },
  hpgl: { name: 'An HP-GL plot', mediaType: 'application/vnd.hp-hpgl' },
  escp: { name: 'An ESC/P or ESC/POS print file' },
  // Rasters now become PDFs. These two name the ones that 0.1.0 stored.
  pwg: { name: 'A PWG raster file', mediaType: 'image/pwg-raster' },
  urf: { name: 'An Apple raster file', mediaType: 'image/urf' },
  zpl: { name: 'A ZPL label' },
  epl: { name: 'An EPL label' },
  tspl: { name: 'A TSPL label' },
  cpcl: { name: 'A CPCL label' },
  dpl: { name: 'A DPL label' },
  xps: { name: 'An XPS document', mediaType: 'application/vnd.ms-xpsdocument' },
  oxps: { name: 'An OpenXPS document', mediaType: 'application/oxps' },
  odf: { name: 'An OpenDocument formula', mediaType: 'application/vnd.oasis.opendocument.formula' },
  odm: {
    name: 'An OpenDocument master document',
    mediaType: 'application/vnd.oasis.opendocument.text-master',
  },
  sxw: { name: 'An OpenOffice 1 text', mediaType: 'application/vnd.sun.xml.writer' },
  sxc: { name: 'An OpenOffice 1 spreadsheet', mediaType: 'application/vnd.sun.xml.calc' },
  sxi: { name: 'An OpenOffice 1 presentation', mediaType: 'application/vnd.sun.xml.impress' },
  sxd: { name: 'An OpenOffice 1 drawing', mediaType: 'application/vnd.sun.xml.draw' },
} as const;

export type RawExtension = keyof typeof RAW_FORMATS;

export function rawFormat(extension: string): { name: string; mediaType?: string } {
  const found = Object.entries(RAW_FORMATS).find(([key]) => key === extension);
  return found?.[1] ?? { name: `A file of type ${extension.toUpperCase()}` };
}
