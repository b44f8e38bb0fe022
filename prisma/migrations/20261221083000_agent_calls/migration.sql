ALTER TABLE "agents"
  ADD COLUMN "tokenIssuedAt" TIMESTAMPTZ NOT NULL DEFAULT CURRENT_TIMESTAMP,
  ADD COLUMN "onlineUntil" TIMESTAMPTZ,
  ADD COLUMN "journalId" UUID;

CREATE TABLE "agent_calls" (
  "id" UUID NOT NULL,
  "organizationId" UUID NOT NULL DEFAULT platen_organization(),
  "agentId" UUID NOT NULL,
  "request" JSONB NOT NULL,
  "document" JSONB,
  "claimBy" TIMESTAMPTZ NOT NULL,
  "claimedAt" TIMESTAMPTZ,
  "downloadedAt" TIMESTAMPTZ,
  "answer" JSONB,
  "expiresAt" TIMESTAMPTZ NOT NULL,

  CONSTRAINT "agent_calls_pkey" PRIMARY KEY ("id"),
  CONSTRAINT "agent_calls_organizationId_fkey" FOREIGN KEY ("organizationId")
    REFERENCES "organizations"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  CONSTRAINT "agent_calls_agentId_fkey" FOREIGN KEY ("agentId")
    REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX "agent_calls_agentId_idx" ON "agent_calls"("agentId");
CREATE INDEX "agent_calls_organizationId_idx" ON "agent_calls"("organizationId");
CALL platen_isolate('agent_calls');
CALL platen_expire('agent_calls');
