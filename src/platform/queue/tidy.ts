import type { Database } from '../database/database.js';

/** Removes what graphile-worker leaves behind. */
export async function tidyQueue({ shared }: Database): Promise<void> {
  // Replacing a running task leaves the old row behind if its worker is then killed.
  await shared.$executeRaw`
    SELECT 1 FROM graphile_worker.complete_jobs(ARRAY(
      SELECT id FROM graphile_worker.jobs
      WHERE attempts >= max_attempts AND locked_at IS NULL AND updated_at < now() - interval '1 day'))`;

  // Every claim reads every line, so the empty ones must go. graphile-worker's own clean-up takes
  // no lock, and a task whose line goes before it has committed would never run.
  await shared.$executeRaw`
    DO $$ BEGIN
      SET LOCAL lock_timeout = '250ms';
      LOCK TABLE graphile_worker._private_job_queues IN SHARE ROW EXCLUSIVE MODE;
      DELETE FROM graphile_worker._private_job_queues line
      WHERE locked_at IS NULL
        AND NOT EXISTS (SELECT FROM graphile_worker._private_jobs WHERE job_queue_id = line.id);
    EXCEPTION WHEN lock_not_available THEN NULL;
    END $$`;
}
