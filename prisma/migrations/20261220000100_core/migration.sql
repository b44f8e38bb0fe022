-- CreateEnum
CREATE TYPE "ClientMode" AS ENUM ('shared', 'own', 'off');

-- CreateEnum
CREATE TYPE "ConnectionStatus" AS ENUM ('active', 'needs_reconnect', 'disconnected');

-- CreateEnum
CREATE TYPE "PairingStatus" AS ENUM ('waiting', 'connected', 'failed');

-- CreateEnum
CREATE TYPE "DocumentKind" AS ENUM ('pdf', 'image', 'text', 'office');

-- CreateEnum
CREATE TYPE "DocumentOrigin" AS ENUM ('draft', 'scan', 'job', 'rendition');

-- CreateEnum
CREATE TYPE "Role" AS ENUM ('admin', 'member');

-- CreateEnum
CREATE TYPE "PolicyRule" AS ENUM ('off', 'default', 'force');

-- CreateEnum
CREATE TYPE "JobStatus" AS ENUM ('queued', 'scheduled', 'sending', 'printing', 'paused', 'needs_connection', 'completed', 'held_for_release', 'failed', 'canceled', 'unconfirmed');

-- CreateTable
CREATE TABLE "audit_events" (
    "id" BIGSERIAL NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "action" TEXT NOT NULL,
    "summary" TEXT NOT NULL,
    "actorKind" TEXT NOT NULL,
    "actorId" UUID,
    "actorName" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "audit_events_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "clients" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "provider" TEXT NOT NULL,
    "mode" "ClientMode" NOT NULL,
    "settings" JSONB NOT NULL,
    "secrets" BYTEA NOT NULL,

    CONSTRAINT "clients_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "connections" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "memberId" UUID,
    "provider" TEXT NOT NULL,
    "grant" TEXT NOT NULL,
    "clientKey" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,
    "accountName" TEXT NOT NULL,
    "accountDetails" JSONB NOT NULL,
    "connectedBy" TEXT NOT NULL,
    "status" "ConnectionStatus" NOT NULL,
    "problem" TEXT,
    "tokens" BYTEA,
    "version" INTEGER NOT NULL DEFAULT 0,
    "refreshingAt" TIMESTAMPTZ,
    "printersReadAt" TIMESTAMPTZ,
    "connectedAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "connections_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "authorizations" (
    "stateHash" TEXT NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "loginId" UUID NOT NULL,
    "provider" TEXT NOT NULL,
    "clientKey" TEXT NOT NULL,
    "orgWide" BOOLEAN NOT NULL,
    "codeVerifier" BYTEA,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "authorizations_pkey" PRIMARY KEY ("stateHash")
);

-- CreateTable
CREATE TABLE "pairings" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "memberId" UUID NOT NULL,
    "provider" TEXT NOT NULL,
    "clientKey" TEXT NOT NULL,
    "orgWide" BOOLEAN NOT NULL,
    "offer" BYTEA NOT NULL,
    "status" "PairingStatus" NOT NULL DEFAULT 'waiting',
    "problem" TEXT,
    "deadlineAt" TIMESTAMPTZ NOT NULL,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "pairings_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "documents" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "ownerId" UUID NOT NULL,
    "origin" "DocumentOrigin" NOT NULL,
    "name" TEXT NOT NULL,
    "kind" "DocumentKind" NOT NULL,
    "extension" TEXT NOT NULL,
    "mediaType" TEXT NOT NULL,
    "encoding" TEXT,
    "pageCount" INTEGER,
    "warnings" TEXT[],
    "size" INTEGER NOT NULL,
    "keepUntil" TIMESTAMPTZ,
    "expiresAt" TIMESTAMPTZ,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "documents_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "document_chunks" (
    "id" TEXT NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "documentId" UUID NOT NULL,
    "content" BYTEA NOT NULL,

    CONSTRAINT "document_chunks_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "logins" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "memberId" UUID NOT NULL,
    "method" TEXT NOT NULL,
    "userAgent" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "logins_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "organizations" (
    "id" UUID NOT NULL,
    "slug" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "retentionHours" INTEGER NOT NULL DEFAULT 24,
    "suspendedAt" TIMESTAMPTZ,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "organizations_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "members" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "email" TEXT,
    "name" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "passwordHash" TEXT,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "members_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "invitations" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "email" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "tokenHash" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "invitations_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "sessions" (
    "sid" TEXT NOT NULL,
    "sess" JSONB NOT NULL,
    "expire" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "sessions_pkey" PRIMARY KEY ("sid")
);

-- CreateTable
CREATE TABLE "rate_limits" (
    "key" VARCHAR(255) NOT NULL,
    "points" INTEGER NOT NULL DEFAULT 0,
    "expire" BIGINT,

    CONSTRAINT "rate_limits_pkey" PRIMARY KEY ("key")
);

-- CreateTable
CREATE TABLE "known_keys" (
    "id" TEXT NOT NULL,
    "fingerprint" TEXT NOT NULL,

    CONSTRAINT "known_keys_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "queue_workers" (
    "id" TEXT NOT NULL,
    "seenAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "queue_workers_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "setup_links" (
    "tokenHash" TEXT NOT NULL,
    "expiresAt" TIMESTAMPTZ NOT NULL,

    CONSTRAINT "setup_links_pkey" PRIMARY KEY ("tokenHash")
);

-- CreateTable
CREATE TABLE "printers" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "connectionId" UUID NOT NULL,
    "vendorId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "location" TEXT NOT NULL,
    "capabilities" JSONB NOT NULL,
    "offline" BOOLEAN NOT NULL,
    "holdsJobs" BOOLEAN NOT NULL,
    "listed" BOOLEAN NOT NULL DEFAULT true,
    "restricted" BOOLEAN NOT NULL DEFAULT false,
    "allowedMemberIds" UUID[],

    CONSTRAINT "printers_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "print_policies" (
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "maxCopies" INTEGER,
    "mono" "PolicyRule" NOT NULL DEFAULT 'off',
    "twoSided" "PolicyRule" NOT NULL DEFAULT 'off',
    "monthlyPages" INTEGER,

    CONSTRAINT "print_policies_pkey" PRIMARY KEY ("organizationId")
);

-- CreateTable
CREATE TABLE "jobs" (
    "id" UUID NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "requesterKind" TEXT NOT NULL,
    "requesterId" UUID NOT NULL,
    "requesterName" TEXT NOT NULL,
    "requestKey" TEXT NOT NULL,
    "requestHash" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "documentId" UUID,
    "outputId" UUID,
    "printerId" UUID,
    "printerName" TEXT NOT NULL,
    "settings" JSONB NOT NULL,
    "pageCount" INTEGER,
    "totalPages" INTEGER NOT NULL,
    "status" "JobStatus" NOT NULL,
    "reason" TEXT,
    "afterJobId" UUID,
    "repeatsJobId" UUID,
    "printAt" TIMESTAMPTZ,
    "vendorJob" BYTEA,
    "vendorJobHash" TEXT,
    "printCalledAt" TIMESTAMPTZ,
    "sentAt" TIMESTAMPTZ,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "version" INTEGER NOT NULL DEFAULT 0,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "endedAt" TIMESTAMPTZ,

    CONSTRAINT "jobs_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "job_events" (
    "id" BIGSERIAL NOT NULL,
    "organizationId" UUID NOT NULL DEFAULT platen_organization(),
    "jobId" UUID NOT NULL,
    "status" "JobStatus" NOT NULL,
    "reason" TEXT,
    "createdAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "job_events_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "audit_events_organizationId_id_idx" ON "audit_events"("organizationId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "clients_organizationId_provider_key" ON "clients"("organizationId", "provider");

-- CreateIndex
CREATE INDEX "connections_organizationId_provider_idx" ON "connections"("organizationId", "provider");

-- CreateIndex
CREATE INDEX "connections_memberId_idx" ON "connections"("memberId");

-- CreateIndex
CREATE INDEX "authorizations_loginId_idx" ON "authorizations"("loginId");

-- CreateIndex
CREATE INDEX "authorizations_expiresAt_idx" ON "authorizations"("expiresAt");

-- CreateIndex
CREATE INDEX "pairings_memberId_idx" ON "pairings"("memberId");

-- CreateIndex
CREATE INDEX "pairings_expiresAt_idx" ON "pairings"("expiresAt");

-- CreateIndex
CREATE INDEX "documents_organizationId_ownerId_origin_idx" ON "documents"("organizationId", "ownerId", "origin");

-- CreateIndex
CREATE INDEX "documents_expiresAt_idx" ON "documents"("expiresAt");

-- CreateIndex
CREATE INDEX "document_chunks_documentId_idx" ON "document_chunks"("documentId");

-- CreateIndex
CREATE INDEX "document_chunks_organizationId_idx" ON "document_chunks"("organizationId");

-- CreateIndex
CREATE INDEX "logins_memberId_idx" ON "logins"("memberId");

-- CreateIndex
CREATE INDEX "logins_organizationId_idx" ON "logins"("organizationId");

-- CreateIndex
CREATE INDEX "logins_expiresAt_idx" ON "logins"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "organizations_slug_key" ON "organizations"("slug");

-- CreateIndex
CREATE UNIQUE INDEX "members_organizationId_email_key" ON "members"("organizationId", "email");

-- CreateIndex
CREATE UNIQUE INDEX "invitations_tokenHash_key" ON "invitations"("tokenHash");

-- CreateIndex
CREATE INDEX "invitations_expiresAt_idx" ON "invitations"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "invitations_organizationId_email_key" ON "invitations"("organizationId", "email");

-- CreateIndex
CREATE INDEX "sessions_expire_idx" ON "sessions"("expire");

-- CreateIndex
CREATE INDEX "printers_organizationId_idx" ON "printers"("organizationId");

-- CreateIndex
CREATE UNIQUE INDEX "printers_connectionId_vendorId_key" ON "printers"("connectionId", "vendorId");

-- CreateIndex
CREATE INDEX "jobs_requesterId_createdAt_id_idx" ON "jobs"("requesterId", "createdAt", "id");

-- CreateIndex
CREATE INDEX "jobs_organizationId_createdAt_id_idx" ON "jobs"("organizationId", "createdAt", "id");

-- CreateIndex
CREATE INDEX "jobs_documentId_idx" ON "jobs"("documentId");

-- CreateIndex
CREATE INDEX "jobs_outputId_idx" ON "jobs"("outputId");

-- CreateIndex
CREATE INDEX "jobs_printerId_idx" ON "jobs"("printerId");

-- CreateIndex
CREATE INDEX "jobs_vendorJobHash_idx" ON "jobs"("vendorJobHash");

-- CreateIndex
CREATE UNIQUE INDEX "jobs_requesterId_requestKey_key" ON "jobs"("requesterId", "requestKey");

-- CreateIndex
CREATE INDEX "job_events_jobId_idx" ON "job_events"("jobId");

-- CreateIndex
CREATE INDEX "job_events_organizationId_idx" ON "job_events"("organizationId");

-- AddForeignKey
ALTER TABLE "audit_events" ADD CONSTRAINT "audit_events_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "clients" ADD CONSTRAINT "clients_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "connections" ADD CONSTRAINT "connections_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "connections" ADD CONSTRAINT "connections_memberId_fkey" FOREIGN KEY ("memberId") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "authorizations" ADD CONSTRAINT "authorizations_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "authorizations" ADD CONSTRAINT "authorizations_loginId_fkey" FOREIGN KEY ("loginId") REFERENCES "logins"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "pairings" ADD CONSTRAINT "pairings_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "pairings" ADD CONSTRAINT "pairings_memberId_fkey" FOREIGN KEY ("memberId") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "documents" ADD CONSTRAINT "documents_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "document_chunks" ADD CONSTRAINT "document_chunks_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "document_chunks" ADD CONSTRAINT "document_chunks_documentId_fkey" FOREIGN KEY ("documentId") REFERENCES "documents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "logins" ADD CONSTRAINT "logins_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "logins" ADD CONSTRAINT "logins_memberId_fkey" FOREIGN KEY ("memberId") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "members" ADD CONSTRAINT "members_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "invitations" ADD CONSTRAINT "invitations_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "printers" ADD CONSTRAINT "printers_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "printers" ADD CONSTRAINT "printers_connectionId_fkey" FOREIGN KEY ("connectionId") REFERENCES "connections"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "print_policies" ADD CONSTRAINT "print_policies_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_documentId_fkey" FOREIGN KEY ("documentId") REFERENCES "documents"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_outputId_fkey" FOREIGN KEY ("outputId") REFERENCES "documents"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_printerId_fkey" FOREIGN KEY ("printerId") REFERENCES "printers"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "job_events" ADD CONSTRAINT "job_events_organizationId_fkey" FOREIGN KEY ("organizationId") REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "job_events" ADD CONSTRAINT "job_events_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "jobs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CALL platen_isolate('organizations', 'id');
CALL platen_isolate('members');
CALL platen_isolate('invitations');
CALL platen_isolate('logins');
CALL platen_isolate('audit_events');
CALL platen_isolate('clients');
CALL platen_isolate('connections');
CALL platen_isolate('authorizations');
CALL platen_isolate('pairings');
CALL platen_isolate('documents');
CALL platen_isolate('document_chunks');
CALL platen_isolate('printers');
CALL platen_isolate('print_policies');
CALL platen_isolate('jobs');
CALL platen_isolate('job_events');

CALL platen_list_in_directory('organizations');
CALL platen_list_in_directory('jobs');

CALL platen_expire('invitations');
CALL platen_expire('logins');
CALL platen_expire('authorizations');
CALL platen_expire('pairings');
CALL platen_expire('documents');

-- Ciphertext does not compress, so do not try.
ALTER TABLE "document_chunks" ALTER COLUMN "content" SET STORAGE EXTERNAL;

-- An audit event goes only with its organization, whose cascade runs one trigger level down.
CREATE FUNCTION platen_refuse_audit_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'DELETE' AND pg_trigger_depth() > 1 THEN
    RETURN OLD;
  END IF;
  RAISE EXCEPTION 'The audit log is append-only';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON "audit_events"
FOR EACH ROW EXECUTE FUNCTION platen_refuse_audit_change();

-- Counting a call then waits for no disk. A crash of Postgres resets the counts.
ALTER TABLE "rate_limits" SET UNLOGGED;
