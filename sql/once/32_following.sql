-- Keeps a summary in step with its source, and a source and its connections with their server.

-- The stamp changes with the caller, the server and the caller's mapping, whose options the caller may not read.
CREATE VIEW _kwsearch.usable_server WITH (security_barrier) AS
    SELECT srvname AS server, srvoptions AS options, pg_catalog.concat_ws(' ', r.oid, rolsuper, s.oid, s.xmin, s.ctid, (
        SELECT pg_catalog.string_agg(pg_catalog.concat_ws(' ', m.oid, m.xmin, m.ctid), ' ' ORDER BY m.oid)
        FROM pg_catalog.pg_user_mapping m WHERE umserver OPERATOR(pg_catalog.=) s.oid
            AND umuser OPERATOR(pg_catalog.=) ANY (ARRAY[r.oid, 0::pg_catalog.oid]))) AS stamp
    FROM pg_catalog.pg_foreign_server s, pg_catalog.pg_roles r
    WHERE rolname OPERATOR(pg_catalog.=) CURRENT_USER AND pg_catalog.has_server_privilege(s.oid, 'USAGE');
GRANT SELECT ON _kwsearch.usable_server TO PUBLIC;

-- A foreign key would do this, but would check each of millions of rows, and fail a parallel restore.
CREATE FUNCTION _kwsearch.forget_graph() RETURNS trigger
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
REVOKE EXECUTE ON FUNCTION _kwsearch.forget_graph() FROM PUBLIC;

CREATE TRIGGER forget_graph AFTER DELETE OR UPDATE OF version, dropped ON _kwsearch.source
FOR EACH ROW EXECUTE FUNCTION _kwsearch.forget_graph();

-- Otherwise the next server to take a name would be given the summary of the last.
CREATE FUNCTION _kwsearch.follow_servers() RETURNS event_trigger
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

CREATE EVENT TRIGGER kwsearch_watch_servers ON ddl_command_start WHEN TAG IN ('ALTER SERVER')
EXECUTE FUNCTION _kwsearch.follow_servers();
COMMENT ON EVENT TRIGGER kwsearch_watch_servers IS 'Notes which server each of kwsearch''s sources stands for.';

CREATE EVENT TRIGGER kwsearch_follow_servers ON ddl_command_end WHEN TAG IN ('ALTER SERVER')
EXECUTE FUNCTION _kwsearch.follow_servers();
COMMENT ON EVENT TRIGGER kwsearch_follow_servers IS 'Makes a source of kwsearch follow the rename of its server.';

CREATE EVENT TRIGGER kwsearch_forget_servers ON sql_drop
WHEN TAG IN ('DROP SERVER', 'DROP FOREIGN DATA WRAPPER', 'DROP EXTENSION', 'DROP OWNED', 'DROP SCHEMA', 'DROP FUNCTION')
EXECUTE FUNCTION _kwsearch.follow_servers();
COMMENT ON EVENT TRIGGER kwsearch_forget_servers IS 'Drops a source of kwsearch along with its server.';

-- Migrations often run with session_replication_role = replica.
ALTER TABLE _kwsearch.source ENABLE ALWAYS TRIGGER forget_graph;
ALTER EVENT TRIGGER kwsearch_watch_servers ENABLE ALWAYS;
ALTER EVENT TRIGGER kwsearch_follow_servers ENABLE ALWAYS;
ALTER EVENT TRIGGER kwsearch_forget_servers ENABLE ALWAYS;
