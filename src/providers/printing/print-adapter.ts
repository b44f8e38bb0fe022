import type { Readable } from 'node:stream';
import { z } from 'zod';
import type { Scratch } from '../../platform/scratch.js';
import type { ProviderApi } from '../provider-api.js';
import type { Capabilities, PrintSettings } from './capabilities.js';

export interface VendorPrinter {
  vendorId: string;
  name: string;
  location: string;
  capabilities: Capabilities;
  offline: boolean;
  /** A pull-print queue: jobs wait there until someone releases them at a printer. */
  holdsJobs: boolean;
}

export interface Submission {
  name: string;
  printer: VendorPrinter;
  settings: PrintSettings;
  file: { id: string; extension: string; mediaType: string; size: number; open(): Readable };
  /** For a transport that converts the file. It lasts until `print` has ended. */
  scratch: Scratch;
  /** Set only for a time that `canSchedule` accepted. */
  printAt?: Date;
}

/** The vendor's name for a staged file or a job. */
export const vendorJobSchema = z.object({
  id: z.string(),
  scheduled: z.boolean().optional(),
  /** In milliseconds since the epoch, for an adapter that reads a status by the job's age. */
  acceptedAt: z.number().optional(),
  /** For an IPP printer, which is asked whether the job with this id is still the one that was sent. */
  sent: z.object({ name: z.string(), bytes: z.number() }).optional(),
});
export type VendorJob = z.infer<typeof vendorJobSchema>;

export const vendorStatusSchema = z.object({
  status: z.enum([
    'scheduled',
    'printing',
    'paused',
    'completed',
    'held_for_release',
    'failed',
    'canceled',
    'unconfirmed',
  ]),
  /** What happened and what to do, in plain words. */
  reason: z.string().optional(),
  /** How far a job that is printing has come. */
  pages: z.object({ printed: z.number(), total: z.number() }).optional(),
});
export type VendorStatus = z.infer<typeof vendorStatusSchema>;

export const pausedBy = (problem: string) => `${problem} The job continues once that is mended.`;

/** What has become of a staged job. */
export type Progress =
  /** It can still be printed. */
  | 'waiting'
  /** It is the job to follow. */
  | 'started'
  /** It expired or was canceled without ever starting. */
  | 'lapsed'
  /** The vendor no longer knows it, or cannot say whether all of it arrived. */
  | 'forgotten';

/** Printing in two steps, so that everything but the second can be repeated safely. */
export interface PrintAdapter {
  /** The time limit of `print`, from which a worker knows when another's call must be over. */
  printTimeoutMs: number;
  /** `known` is the last list, which stands in for any part that cannot be read this time. */
  printers(api: ProviderApi, known: VendorPrinter[]): Promise<VendorPrinter[]>;
  /** Brings the file to the vendor. Nothing prints yet. */
  stage(api: ProviderApi, submission: Submission): Promise<VendorJob>;
  /** The one call that makes paper come out. Returns the job to follow. */
  print(api: ProviderApi, staged: VendorJob, submission: Submission): Promise<VendorJob>;
  /** Throws if the vendor cannot say, since that tells nothing about the job. */
  status(api: ProviderApi, job: VendorJob, printer: VendorPrinter): Promise<VendorStatus>;

  /** Tells whether a `print` whose reply was lost took effect. */
  progress?(api: ProviderApi, staged: VendorJob): Promise<Progress>;
  /** Returns false when it is too late. */
  cancel?(api: ProviderApi, job: VendorJob): Promise<boolean>;
  /**
   * Stages an earlier job again with no upload. Returns nothing if the vendor no longer can.
   * The copy may start by itself, so this needs `progress`, and keeps to `printTimeoutMs`.
   */
  duplicate?(
    api: ProviderApi,
    from: VendorJob,
    submission: Submission,
  ): Promise<VendorJob | undefined>;
  /** Whether the vendor can hold a job until this time. For any other, Platen's queue does. */
  canSchedule?(printAt: Date): boolean;
}

export const UPLOAD_TIMEOUT_MS = 10 * 60_000;
