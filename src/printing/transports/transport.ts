import type {
  Progress,
  Submission,
  VendorJob,
  VendorStatus,
} from '../../providers/printing/print-adapter.js';

/**
 * The way to one printer. Printing takes two steps, so that everything but `print` can be repeated
 * safely. A fault is a ProviderError. `PrintAdapter` describes each method.
 */
export interface Transport {
  /** What people call it, such as the provider's name. */
  name: string;
  /** How long a print call can still take effect after its worker has died. */
  printTimeoutMs: number;
  /** Its print call lasts while the printer prints, and the staged job can be followed and canceled meanwhile. */
  printsWhileSending?: boolean;
  stage(submission: Submission): Promise<VendorJob>;
  print(staged: VendorJob, submission: Submission): Promise<VendorJob>;
  status(job: VendorJob): Promise<VendorStatus>;
  progress?: (staged: VendorJob) => Promise<Progress>;
  cancel?: (job: VendorJob) => Promise<boolean>;
  duplicate?: (from: VendorJob, submission: Submission) => Promise<VendorJob | undefined>;
  canSchedule?: (printAt: Date) => boolean;
}
