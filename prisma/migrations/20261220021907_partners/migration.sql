-- CreateEnum
CREATE TYPE "DeliveryDirection" AS ENUM ('in', 'out');

-- CreateEnum
CREATE TYPE "DeliveryOutcome" AS ENUM ('pending', 'succeeded', 'failed', 'refused');

-- CreateTable
CREATE TABLE "partners" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "name" TEXT NOT NULL,
    "formKey" TEXT,
    "keyHash" TEXT NOT NULL,
    "oldKeyHash" TEXT,
    "secrets" BYTEA NOT NULL,
    "issuedAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "overlapEndsAt" TIMESTAMPTZ,
    "limited" BOOLEAN NOT NULL DEFAULT false,
    "printerIds" UUID[],
    "eventUrl" BYTEA,
    "isSlow" BOOLEAN NOT NULL DEFAULT false,
    "revokedAt" TIMESTAMPTZ,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "partners_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "deliveries" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "partnerId" UUID,
    "party" TEXT NOT NULL,
    "direction" "DeliveryDirection" NOT NULL,
    "key" TEXT,
    "messageId" TEXT,
    "type" TEXT,
    "body" BYTEA,
    "bodyHash" TEXT,
    "outcome" "DeliveryOutcome" NOT NULL,
    "detail" TEXT,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "resends" INTEGER NOT NULL DEFAULT 0,
    "queuedAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "nextTryAt" TIMESTAMPTZ,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "deliveries_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "usage_hooks" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "provider" TEXT NOT NULL,
    "connectionId" UUID NOT NULL,
    "accountName" TEXT NOT NULL,
    "passwordHash" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "usage_hooks_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "usage_reports" (
    "id" BIGSERIAL NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "provider" TEXT NOT NULL,
    "eventId" TEXT NOT NULL,
    "succeeded" BOOLEAN NOT NULL,
    "printerName" TEXT NOT NULL,
    "userName" TEXT NOT NULL,
    "pages" INTEGER NOT NULL,
    "sheets" INTEGER NOT NULL,
    "printedAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "usage_reports_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "partners_keyHash_key" ON "partners"("keyHash");

-- CreateIndex
CREATE UNIQUE INDEX "partners_oldKeyHash_key" ON "partners"("oldKeyHash");

-- CreateIndex
CREATE UNIQUE INDEX "partners_organizationId_formKey_key" ON "partners"("organizationId", "formKey");

-- CreateIndex
CREATE INDEX "deliveries_organizationId_createdAt_id_idx" ON "deliveries"("organizationId", "createdAt", "id");

-- CreateIndex
CREATE INDEX "deliveries_partnerId_direction_outcome_idx" ON "deliveries"("partnerId", "direction", "outcome");

-- CreateIndex
CREATE INDEX "deliveries_expiresAt_idx" ON "deliveries"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "deliveries_organizationId_key_key" ON "deliveries"("organizationId", "key");

-- CreateIndex
CREATE UNIQUE INDEX "usage_hooks_organizationId_connectionId_key" ON "usage_hooks"("organizationId", "connectionId");

-- CreateIndex
CREATE INDEX "usage_reports_organizationId_printedAt_idx" ON "usage_reports"("organizationId", "printedAt");

-- CreateIndex
CREATE UNIQUE INDEX "usage_reports_organizationId_provider_eventId_key" ON "usage_reports"("organizationId", "provider", "eventId");

-- AddForeignKey
ALTER TABLE "partners" ADD CONSTRAINT "partners_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "deliveries" ADD CONSTRAINT "deliveries_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "deliveries" ADD CONSTRAINT "deliveries_partnerId_fkey" FOREIGN KEY ("partnerId") REFERENCES "partners"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "usage_hooks" ADD CONSTRAINT "usage_hooks_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "usage_reports" ADD CONSTRAINT "usage_reports_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CALL platen_isolate('partners');
CALL platen_isolate('deliveries');
CALL platen_isolate('usage_hooks');
CALL platen_isolate('usage_reports');
CALL platen_expire('deliveries');
