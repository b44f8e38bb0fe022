CREATE TABLE "devices" (
  "id" UUID NOT NULL,
  "organizationId" UUID NOT NULL DEFAULT platen_organization(),
  "memberId" UUID NOT NULL,
  "name" TEXT NOT NULL,
  "printerId" UUID,
  "tokenHash" TEXT NOT NULL,
  "requestKey" TEXT NOT NULL,
  "defaults" JSONB NOT NULL,
  "lastJobNumber" INTEGER NOT NULL DEFAULT 0,
  "lastUsedAt" TIMESTAMPTZ,
  "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

  CONSTRAINT "devices_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "devices_organizationId_fkey" FOREIGN KEY ("organizationId")
    REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "devices_memberId_fkey" FOREIGN KEY ("memberId")
    REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE UNIQUE INDEX "devices_tokenHash_key" ON "devices"("tokenHash");
CREATE UNIQUE INDEX "devices_memberId_requestKey_key" ON "devices"("memberId", "requestKey");
CREATE INDEX "devices_organizationId_idx" ON "devices"("organizationId");
CALL platen_isolate('devices');

CREATE TYPE "DeviceJobStage" AS ENUM ('open', 'received', 'canceled');

CREATE TABLE "device_jobs" (
  "organizationId" UUID NOT NULL DEFAULT platen_organization(),
  "deviceId" UUID NOT NULL,
  "number" INTEGER NOT NULL,
  "userName" TEXT NOT NULL,
  "ticket" JSONB NOT NULL,
  "stage" "DeviceJobStage" NOT NULL DEFAULT 'open',
  "openUntil" TIMESTAMPTZ NOT NULL,
  "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
  "expiresAt" TIMESTAMPTZ NOT NULL,

  CONSTRAINT "device_jobs_pkey" PRIMARY KEY ("deviceId", "number"),
  CONSTRAINT "device_jobs_organizationId_fkey" FOREIGN KEY ("organizationId")
    REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "device_jobs_deviceId_fkey" FOREIGN KEY ("deviceId")
    REFERENCES "devices"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX "device_jobs_organizationId_idx" ON "device_jobs"("organizationId");
CREATE INDEX "device_jobs_expiresAt_idx" ON "device_jobs"("expiresAt");
CALL platen_isolate('device_jobs');
CALL platen_expire('device_jobs');
