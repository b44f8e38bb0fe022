ALTER TABLE "organizations" ADD COLUMN "holdHours" INTEGER NOT NULL DEFAULT 24;

ALTER TABLE "jobs"
  ADD COLUMN "heldForId" UUID,
  ADD COLUMN "heldPages" INTEGER,
  ADD COLUMN "releasedAt" TIMESTAMPTZ;

CREATE INDEX "jobs_released" ON "jobs"("organizationId", "releasedAt") WHERE "releasedAt" IS NOT NULL;
CREATE INDEX "jobs_released_by_requester" ON "jobs"("requesterId", "releasedAt") WHERE "releasedAt" IS NOT NULL;
