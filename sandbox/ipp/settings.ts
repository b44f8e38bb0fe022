export interface Supply {
  name: string;
  /** Such as `#000000`. */
  color: string;
  /** In percent. -2 is unknown. */
  level: number;
  type?: string;
}

/** All but `tls` can be changed while the printer runs. */
export interface IppSettings {
  name: string;
  /** Whose it is, for the tray. */
  organization: string;
  location: string;
  path: string;
  /** Speaks only TLS, with a self-signed certificate. */
  tls: boolean;
  /** Made from the organization, name and address by default. `null` reports none. */
  uuid?: string | null;
  /** What `printer-uri-supported` and `job-uri` name, in place of the true address. */
  advertisedUrl?: string;
  versions: string[];
  /** Without it, Print-Job is the only way to print. */
  createJob: boolean;
  /** Fails when asked for `all` and `media-col-database` together, as some printers do. */
  failsOnMediaDatabase: boolean;

  formats: string[];
  /** In dots per inch. The first is the default. */
  resolutions: number[];
  backSide: 'normal' | 'flipped' | 'rotated' | 'manual-tumble';
  color: boolean;
  duplex: boolean;
  staples: boolean;
  /** PWG's names, which end in the size. The first is the default. */
  media: string[];
  trays: string[];
  /** 3 is draft, 4 normal and 5 high. */
  qualities: number[];
  maxCopies: number;
  supplies: Supply[];

  /**
   * After a cut upload, ippeveprinter prints the part that it has and reports `completed`. cupsd
   * keeps nothing, reports `number-of-documents`, and answers OK to a repeated Send-Document.
   */
  behavesLike: 'ippeveprinter' | 'cupsd';
  /** Reports `job-k-octets`. */
  reportsSize: boolean;
  /** Answers `server-error-busy` to a new job while another is open. */
  oneJobAtATime: boolean;
  /** How long a job takes to print. */
  jobMs: number;
  /** How long a created job waits for its document before it is aborted. */
  openJobMs: number;
}

export const DEFAULT_SETTINGS: IppSettings = {
  name: 'Office printer',
  organization: 'Acme',
  location: '',
  path: '/ipp/print',
  tls: false,
  versions: ['1.1', '2.0'],
  createJob: true,
  failsOnMediaDatabase: false,

  formats: ['application/pdf', 'image/pwg-raster', 'image/urf'],
  resolutions: [300, 600],
  backSide: 'normal',
  color: true,
  duplex: true,
  staples: false,
  media: ['iso_a4_210x297mm', 'na_letter_8.5x11in', 'iso_a5_148x210mm', 'na_legal_8.5x14in'],
  trays: ['auto', 'main', 'manual'],
  qualities: [3, 4, 5],
  maxCopies: 99,
  supplies: [{ name: 'Black toner', color: '#000000', level: 80 }],

  behavesLike: 'ippeveprinter',
  reportsSize: false,
  oneJobAtATime: false,
  jobMs: 0,
  openJobMs: 120_000,
};
