-- Settings, links and synonyms. They go by name, so that they survive a dump, and a table that is made again.
--
-- They are not kept in tables: FOR ALL TABLES would publish those, and any role that may write one may lock it.
-- Each table's settings, and its links, are a JSON array in the body of a function that nothing calls: a "holder".
-- Holders are no members of the extension, so that pg_dump writes them out. The views below are the way to them.

DO $$
BEGIN
    IF pg_catalog.to_regnamespace('_kwsearch_settings') IS NULL THEN
        CREATE SCHEMA _kwsearch_settings;
    END IF;
END
$$;
COMMENT ON SCHEMA _kwsearch_settings IS 'Holds the settings, links and synonyms of kwsearch. Use the kw_ functions.';
GRANT USAGE ON SCHEMA _kwsearch_settings TO PUBLIC;
-- For pg_restore by the owner. That is safe here, and would not be in _kwsearch, because nothing here is ever run.
GRANT CREATE ON SCHEMA _kwsearch_settings TO pg_database_owner;

CREATE OR REPLACE FUNCTION _kwsearch.holder_of(kind text, entry jsonb) RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT kind || '_' || left(encode(sha224(convert_to(CASE kind
        WHEN 'setting' THEN jsonb_build_array(entry -> 'schema_name', entry -> 'table_name')::text
        WHEN 'link' THEN jsonb_build_array(entry -> 'child_schema', entry -> 'child_table')::text
        ELSE concat(left(entry -> 'words' ->> 0, 1)) END, 'UTF8')), 'hex'), 24)
$$;

CREATE OR REPLACE FUNCTION _kwsearch.stored(kind text) RETURNS SETOF jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_array_elements(substr(prosrc, 4)::jsonb) FROM pg_proc
    WHERE proname > (kind || '_')::name AND proname < (kind || '_g')::name
      AND pronamespace = '_kwsearch_settings'::regnamespace
$$;

CREATE OR REPLACE FUNCTION _kwsearch.write_holder(holder text, entries jsonb, is_new boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    signature text := format('_kwsearch_settings.%I()', holder);
    running name;
BEGIN
    IF entries IS NULL THEN
        EXECUTE format('DROP FUNCTION %s', signature);
        RETURN;
    END IF;
    EXECUTE format('CREATE %s FUNCTION %s RETURNS void LANGUAGE sql AS %L',
                   CASE WHEN NOT is_new THEN 'OR REPLACE' END, signature, '-- ' || entries::text);
    -- What is made while an extension's script runs becomes a member of that extension.
    FOR running IN
        SELECT extname FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
        WHERE classid = 'pg_proc'::regclass AND objid = signature::regprocedure AND deptype = 'e'
    LOOP
        EXECUTE format('ALTER EXTENSION %I DROP FUNCTION %s', running, signature);
    END LOOP;
    IF EXISTS (SELECT FROM pg_extension WHERE extname = 'kwsearch') THEN
        -- This is ALTER FUNCTION DEPENDS ON EXTENSION, without its exclusive lock on the extension, for which every
        -- other transaction that changes a setting or renames a table would wait. Replacing a function removes it.
        INSERT INTO pg_depend
        SELECT 'pg_proc'::regclass, signature::regprocedure, 0, tableoid, oid, 0, 'x'
        FROM pg_extension WHERE extname = 'kwsearch';
        -- Searches believe index_under_policy only of a holder that a superuser owns.
        EXECUTE format('ALTER FUNCTION %s OWNER TO %s', signature, CASE
            WHEN entries @> '[{"index_under_policy": true}]' THEN 'CURRENT_USER' ELSE 'pg_database_owner' END);
    END IF;
END
$$;

-- Adds an entry, merging it into any with its key, or removes the one with its key. Returns what was there before.
CREATE OR REPLACE FUNCTION _kwsearch.store(kind text, entry jsonb, keep boolean) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    holder text := _kwsearch.holder_of(kind, entry);
    signature text := format('_kwsearch_settings.%I()', holder);
    values_ text[] := '{searched, weight, language, label, secret, role, index_under_policy}';
    found_ oid;
    entries jsonb;
    earlier jsonb;
BEGIN
    entry := jsonb_strip_nulls(entry);
    FOR attempt IN 1..10 LOOP
        BEGIN
            IF to_regprocedure(signature) IS NOT NULL THEN
                -- This locks the holder against other writers, and never against a reader.
                EXECUTE format('COMMENT ON FUNCTION %s IS NULL', signature);
            END IF;
            found_ := to_regprocedure(signature);
            -- Unlike a SELECT, pg_get_functiondef sees what was committed after the transaction's snapshot.
            SELECT jsonb_agg(held) FILTER (WHERE held - values_ <> entry - values_),
                   jsonb_agg(held) FILTER (WHERE held - values_ = entry - values_) -> 0
            INTO entries, earlier
            FROM jsonb_array_elements(substring(pg_get_functiondef(found_) FROM '\$-- (\[.*\])\$')::jsonb) AS raw,
                 LATERAL (SELECT CASE WHEN EXISTS (
                     SELECT FROM pg_proc p JOIN pg_roles r ON r.oid = proowner WHERE p.oid = found_ AND NOT rolsuper)
                     THEN raw - 'index_under_policy' ELSE raw END) AS believed (held);
            IF keep THEN
                entries := coalesce(entries, '[]') || (coalesce(earlier, '{}') || entry);
            END IF;
            IF keep OR earlier IS NOT NULL THEN
                PERFORM _kwsearch.write_holder(holder, entries, found_ IS NULL);
            END IF;
            RETURN earlier;
        EXCEPTION WHEN unique_violation OR duplicate_function OR undefined_function THEN
            -- Another transaction has made or dropped the holder meanwhile. Taking a lock brings news of that.
            LOCK _kwsearch.synonym IN ACCESS SHARE MODE;
        END;
    END LOOP;
    RAISE serialization_failure USING
        MESSAGE = 'other transactions keep changing these settings of kwsearch', HINT = 'Try again.';
END
$$;

DROP VIEW IF EXISTS _kwsearch.setting, _kwsearch.link, _kwsearch.synonym;

CREATE VIEW _kwsearch.setting AS
    SELECT entry.* FROM _kwsearch.stored('setting') AS stored, pg_catalog.jsonb_to_record(stored) AS entry (
        schema_name text, table_name text, column_name text,  -- empty for the table itself
        searched boolean, weight float8, language text, label boolean, secret boolean,
        role text, index_under_policy boolean);

CREATE VIEW _kwsearch.link AS
    SELECT entry.* FROM _kwsearch.stored('link') AS stored, pg_catalog.jsonb_to_record(stored) AS entry (
        child_schema text, child_table text, child_columns text[],
        parent_schema text, parent_table text, parent_columns text[], condition jsonb);

CREATE VIEW _kwsearch.synonym AS
    SELECT entry.* FROM _kwsearch.stored('synonym') AS stored, pg_catalog.jsonb_to_record(stored) AS entry (
        words text[]);

-- They hold only names that pg_class shows to everyone, and what the owners chose to write there.
-- The functions that write them run as the caller, whom the triggers below check.
GRANT SELECT, INSERT, UPDATE, DELETE ON _kwsearch.setting, _kwsearch.link, _kwsearch.synonym TO PUBLIC;

CREATE OR REPLACE FUNCTION _kwsearch.require_owner(schema_name text, table_name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Synonyms, and the settings of a table that is gone, belong to the owner of the database.
    IF NOT pg_has_role(coalesce(
        (SELECT relowner FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
         WHERE nspname = schema_name AND relname = table_name),
        (SELECT datdba FROM pg_database WHERE datname = current_database())), 'USAGE')
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must be owner of %s to change how it is searched', coalesce(
                'table ' || quote_ident(schema_name) || '.' || quote_ident(table_name),
                'database ' || quote_ident(current_database()))),
            HINT = 'Connect as its owner, or as a superuser.';
    END IF;
END
$$;

-- Whatever is stored, every role's search reads. So nothing gets in that could make one fail.
CREATE OR REPLACE FUNCTION _kwsearch.check_change() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    version jsonb;
BEGIN
    FOREACH version IN ARRAY array_remove(ARRAY[to_jsonb(OLD), to_jsonb(NEW)], NULL) LOOP
        PERFORM _kwsearch.require_owner(version ->> TG_ARGV[0], version ->> TG_ARGV[1]);
    END LOOP;
    IF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;
    IF version -> 'index_under_policy' = 'true' AND NOT (SELECT rolsuper FROM pg_roles WHERE rolname = current_user) THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'must be superuser to set index_under_policy',
            HINT = 'It lets the time that a search takes reveal how many hidden rows hold a word.';
    END IF;
    IF version ->> 'language' <> 'simple' AND NOT EXISTS (
        SELECT FROM pg_ts_dict
        WHERE dictname = (version ->> 'language') || '_stem' AND dictnamespace = 'pg_catalog'::regnamespace)
    THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('unknown language "%s"', version ->> 'language'),
            HINT = (SELECT format('Use one of: simple, %s.', string_agg(left(dictname, -5), ', ' ORDER BY dictname))
                    FROM pg_ts_dict WHERE dictname LIKE '%stem' AND dictnamespace = 'pg_catalog'::regnamespace);
    END IF;
    IF EXISTS (
        SELECT FROM jsonb_each(version) WHERE NOT CASE
            WHEN key ~ '_(name|schema|table)$' THEN value <> 'null'
            WHEN key ~ '(columns|words)$' THEN jsonb_typeof(value) = 'array' AND value <> '[]'
                                               AND NOT value @? 'strict $[*] ? (@.type() != "string")'
            WHEN value = 'null' THEN true
            WHEN key = 'weight' THEN value BETWEEN '0.001' AND '1000'
            WHEN key = 'role' THEN value <@ '["entity", "lookup", "history"]'
            WHEN key = 'condition' THEN jsonb_typeof(value) = 'object' AND value <> '{}' AND NOT value
                @? 'strict $.* ? (@.type() == "object" || @.type() == "array" || @.type() == "null")'
            ELSE true END)
    THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('not a valid %s: %s', TG_TABLE_NAME, jsonb_strip_nulls(version)),
            HINT = 'Use kw_configure, kw_link or kw_add_synonyms.';
    END IF;
    RETURN NEW;
END
$$;

CREATE OR REPLACE FUNCTION _kwsearch.store_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_TABLE_SCHEMA <> '_kwsearch' THEN
        RAISE insufficient_privilege USING MESSAGE = 'this trigger function is for the views of kwsearch alone';
    END IF;
    IF TG_OP <> 'INSERT' AND _kwsearch.store(TG_TABLE_NAME, to_jsonb(OLD), false) IS NULL THEN
        RETURN NULL;
    END IF;
    IF TG_OP <> 'DELETE' THEN
        PERFORM _kwsearch.store(TG_TABLE_NAME, to_jsonb(NEW), true);
    END IF;
    RETURN coalesce(NEW, OLD);
END
$$;
REVOKE EXECUTE ON FUNCTION _kwsearch.store_change() FROM PUBLIC;

-- Under session_replication_role = replica a view's triggers do not fire, and its rows would vanish in silence.
-- So a write leaves that role for its own length. For a dump of 0.1.0, the default of a column that it lacks does so.
CREATE OR REPLACE FUNCTION _kwsearch.leave_replica_role() RETURNS text
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT set_config('kwsearch.was_replica', 'on', true), set_config('session_replication_role', 'origin', true)
    WHERE current_setting('session_replication_role') = 'replica';
    SELECT NULL::text
$$;

CREATE OR REPLACE FUNCTION _kwsearch.resume_replica_role() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM set_config('kwsearch.was_replica', '', true), set_config('session_replication_role', 'replica', true)
    WHERE current_setting('kwsearch.was_replica', true) = 'on';
    RETURN NULL;
END
$$;

ALTER VIEW _kwsearch.setting ALTER role SET DEFAULT _kwsearch.leave_replica_role();
ALTER VIEW _kwsearch.link ALTER condition SET DEFAULT _kwsearch.leave_replica_role()::pg_catalog.jsonb;

-- Triggers fire in the order of their names.
DO $$
DECLARE
    own record;
BEGIN
    FOR own IN VALUES ('setting', 'schema_name, table_name'), ('link', 'child_schema, child_table'), ('synonym', '') LOOP
        EXECUTE pg_catalog.format($triggers$
            CREATE OR REPLACE TRIGGER check_change INSTEAD OF INSERT OR UPDATE OR DELETE ON _kwsearch.%1$I
            FOR EACH ROW EXECUTE FUNCTION _kwsearch.check_change(%2$s);
            CREATE OR REPLACE TRIGGER store_change INSTEAD OF INSERT OR UPDATE OR DELETE ON _kwsearch.%1$I
            FOR EACH ROW EXECUTE FUNCTION _kwsearch.store_change();
            CREATE OR REPLACE TRIGGER resume_replica_role AFTER INSERT OR UPDATE OR DELETE ON _kwsearch.%1$I
            FOR EACH STATEMENT EXECUTE FUNCTION _kwsearch.resume_replica_role()
        $triggers$, own.column1, own.column2);
    END LOOP;
END
$$;

-- The extension takes over what was stored without it.
DO $$
DECLARE
    holder record;
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'kwsearch') THEN
        RETURN;
    END IF;
    ALTER SCHEMA _kwsearch_settings OWNER TO CURRENT_USER;
    IF NOT EXISTS (
        SELECT FROM pg_depend
        WHERE classid = 'pg_namespace'::regclass AND objid = '_kwsearch_settings'::regnamespace AND deptype = 'e')
    THEN
        ALTER EXTENSION kwsearch ADD SCHEMA _kwsearch_settings;
        FOR holder IN
            SELECT DISTINCT grantee::regrole FROM pg_namespace, aclexplode(nspacl)
            WHERE nspname = '_kwsearch_settings' AND grantee NOT IN (0, nspowner, 'pg_database_owner'::regrole)
        LOOP
            EXECUTE format('REVOKE ALL ON SCHEMA _kwsearch_settings FROM %s CASCADE', holder.grantee);
        END LOOP;
        REVOKE CREATE ON SCHEMA _kwsearch_settings FROM PUBLIC;
        -- Each is made anew from its entries alone, since its former owner may have made it do anything.
        FOR holder IN
            SELECT proname, substr(prosrc, 4)::jsonb AS entries FROM pg_proc
            WHERE pronamespace = '_kwsearch_settings'::regnamespace AND pronargs = 0 AND starts_with(prosrc, '-- [')
        LOOP
            EXECUTE format('DROP FUNCTION _kwsearch_settings.%I()', holder.proname);
            PERFORM _kwsearch.write_holder(holder.proname, jsonb_agg(entry - 'index_under_policy'), true)
            FROM jsonb_array_elements(holder.entries) AS entry HAVING count(*) > 0;
        END LOOP;
    END IF;
END
$$;
