-- For the rows through which one printer is reached.
CREATE INDEX "printers_organizationId_vendorId_idx" ON "printers"("organizationId", "vendorId");
DROP INDEX "printers_organizationId_idx";

-- For a printer's last job.
CREATE INDEX "jobs_printerId_createdAt_idx" ON "jobs"("printerId", "createdAt");
DROP INDEX "jobs_printerId_idx";
