-- The organization that the current transaction named, or null.
CREATE FUNCTION platen_organization() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('platen.organization', true), '')::uuid;

-- True only inside the cross-tenant look-ups of src/platform/database/directory.ts.
CREATE FUNCTION platen_in_directory() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('platen.directory', true) IS NOT DISTINCT FROM 'on';

-- Every tenant table calls this. FORCE makes the policy bind the table's owner too.
-- In a subquery, a function runs once for the statement and not once for each row.
CREATE PROCEDURE platen_isolate(target regclass, tenant_column name DEFAULT 'organizationId')
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
  EXECUTE format('CREATE POLICY tenant ON %s USING (%I = (SELECT platen_organization()))', target, tenant_column);
END $$;

-- Lets the directory read a table. The policy cannot use an index, so queries on such a table
-- filter by an indexed column themselves.
CREATE PROCEDURE platen_list_in_directory(target regclass) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE POLICY directory ON %s FOR SELECT USING ((SELECT platen_in_directory()))', target);
END $$;

-- Has the sweep delete a table's rows once their "expiresAt" has passed. It sees no others.
CREATE PROCEDURE platen_expire(target regclass) LANGUAGE plpgsql AS $$
DECLARE
  expired constant text := '(SELECT platen_in_directory()) AND "expiresAt" < now()';
BEGIN
  EXECUTE format('CREATE POLICY find_expired ON %s FOR SELECT USING (%s)', target, expired);
  EXECUTE format('CREATE POLICY sweep_expired ON %s FOR DELETE USING (%s)', target, expired);
END $$;
