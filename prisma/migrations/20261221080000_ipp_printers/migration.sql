ALTER TABLE "organizations" ADD COLUMN "printerNetworks" TEXT[] DEFAULT ARRAY[]::TEXT[];

CREATE TABLE "agents" (
  "id" UUID NOT NULL,
  "organizationId" UUID NOT NULL DEFAULT platen_organization(),
  "name" TEXT NOT NULL,
  "tokenHash" TEXT,
  "lastSeenAt" TIMESTAMPTZ,
  "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

  CONSTRAINT "agents_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "agents_organizationId_fkey" FOREIGN KEY ("organizationId")
    REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE UNIQUE INDEX "agents_tokenHash_key" ON "agents"("tokenHash");
CREATE INDEX "agents_organizationId_idx" ON "agents"("organizationId");
CALL platen_isolate('agents');

ALTER TABLE "printers"
  ADD COLUMN "agentId" UUID,
  ADD COLUMN "isDefault" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "requiresHold" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "problem" TEXT,
  ADD COLUMN "supplies" JSONB NOT NULL DEFAULT '[]',
  ADD COLUMN "checkedAt" TIMESTAMPTZ,
  ADD COLUMN "ippProfile" JSONB,
  ADD COLUMN "backSide" TEXT,
  ADD COLUMN "certificate" TEXT,
  ADD COLUMN "newCertificate" TEXT,
  ADD COLUMN "addedByOperator" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "awaitsApproval" BOOLEAN NOT NULL DEFAULT false,
  ADD CONSTRAINT "printers_agentId_fkey" FOREIGN KEY ("agentId")
    REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;
CREATE UNIQUE INDEX "printers_agentId_vendorId_key" ON "printers"("agentId", "vendorId");
CREATE UNIQUE INDEX "printers_direct_uri" ON "printers"("organizationId", "vendorId")
WHERE "connectionId" IS NULL AND "agentId" IS NULL;
