ALTER TABLE _kwsearch.source ADD dropped boolean;
CREATE OR REPLACE VIEW _kwsearch.usable_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server s WHERE pg_catalog.has_server_privilege(s.oid, 'USAGE'));
CREATE OR REPLACE VIEW _kwsearch.owned_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server WHERE pg_catalog.pg_has_role(srvowner, 'USAGE'))
    WITH CHECK OPTION;

REVOKE DELETE ON _kwsearch.owned_source, _kwsearch.owned_source_word, _kwsearch.owned_source_edge FROM PUBLIC;
GRANT UPDATE (dropped) ON _kwsearch.owned_source TO PUBLIC;

-- The stamp changes with the caller, the server and the caller's mapping, whose options the caller may not read.
CREATE VIEW _kwsearch.usable_server WITH (security_barrier) AS
    SELECT srvname AS server, srvoptions AS options, pg_catalog.concat_ws(' ', r.oid, rolsuper, s.oid, s.xmin, s.ctid, (
        SELECT pg_catalog.string_agg(pg_catalog.concat_ws(' ', m.oid, m.xmin, m.ctid), ' ' ORDER BY m.oid)
        FROM pg_catalog.pg_user_mapping m WHERE umserver OPERATOR(pg_catalog.=) s.oid
            AND umuser OPERATOR(pg_catalog.=) ANY (ARRAY[r.oid, 0::pg_catalog.oid]))) AS stamp
    FROM pg_catalog.pg_foreign_server s, pg_catalog.pg_roles r
    WHERE rolname OPERATOR(pg_catalog.=) CURRENT_USER AND pg_catalog.has_server_privilege(s.oid, 'USAGE');
GRANT SELECT ON _kwsearch.usable_server TO PUBLIC;

CREATE OR REPLACE FUNCTION _kwsearch.forget_graph() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NEW.dropped THEN
        DELETE FROM _kwsearch.source WHERE id = OLD.id;
    ELSIF OLD.version IS NOT NULL OR TG_OP = 'DELETE' THEN
        -- Each version brings all its words, but only the edges that changed.
        DELETE FROM _kwsearch.source_word WHERE source = OLD.id;
        DELETE FROM _kwsearch.source_edge WHERE source = OLD.id AND NEW.version IS NULL;
    END IF;
    RETURN NULL;
END
$$;
DROP TRIGGER forget_graph ON _kwsearch.source;
CREATE TRIGGER forget_graph AFTER DELETE OR UPDATE OF version, dropped ON _kwsearch.source
FOR EACH ROW EXECUTE FUNCTION _kwsearch.forget_graph();
ALTER TABLE _kwsearch.source ENABLE ALWAYS TRIGGER forget_graph;

CREATE OR REPLACE FUNCTION _kwsearch.follow_servers() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    users_limit CONSTANT text := current_setting('lock_timeout');
    old_names name[];
    new_name name;
BEGIN
    IF TG_EVENT = 'ddl_command_start' THEN
        PERFORM set_config('kwsearch.server_names', coalesce(jsonb_object_agg(oid, srvname), '{}')::text, true)
        FROM pg_foreign_server;
        RETURN;
    ELSIF TG_EVENT = 'ddl_command_end' THEN
        SELECT ARRAY[old_name], srvname INTO old_names, new_name
        FROM pg_event_trigger_ddl_commands() JOIN pg_foreign_server s ON s.oid = objid,
             jsonb_extract_path_text(current_setting('kwsearch.server_names')::jsonb, objid::text) AS old_name
        WHERE srvname <> old_name;
    ELSE
        SELECT array_agg(address_names[1]) INTO old_names
        FROM pg_event_trigger_dropped_objects() WHERE object_type = 'server';
    END IF;
    -- Other commands never touch our table, and so never wait for it.
    IF old_names IS NULL THEN
        RETURN;
    END IF;
    IF users_limit::interval NOT BETWEEN '1 ms' AND '2 s' THEN
        PERFORM set_config('lock_timeout', '2s', true);
    END IF;
    PERFORM _kwsearch.recover_sources();
    IF new_name IS NULL THEN
        DELETE FROM _kwsearch.source WHERE server = ANY (old_names);
    ELSE
        UPDATE _kwsearch.source SET server = new_name WHERE server = ANY (old_names);
    END IF;
    PERFORM set_config('lock_timeout', users_limit, true);
EXCEPTION WHEN lock_not_available THEN
    RAISE lock_not_available USING
        MESSAGE = format('another transaction is changing the source of kwsearch for server "%s"',
                         array_to_string(old_names, '" or "')),
        HINT = 'Try again once its kw_refresh_sources, kw_add_source or kw_drop_source has committed.';
END
$$;
