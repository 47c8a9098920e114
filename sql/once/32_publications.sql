-- FOR ALL TABLES would publish the summaries, and stop a subscriber that lacks them. It passes over unlogged tables,
-- so they are unlogged for as long as there is such a publication. A crash then empties them, and a standby cannot
-- read them. A summary can be made again; the names of the sources are meanwhile kept beside the settings too.

CREATE FUNCTION _kwsearch.note_source() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        PERFORM _kwsearch.store('source', jsonb_build_object('server', OLD.server), false);
    END IF;
    IF TG_OP <> 'DELETE' AND (SELECT relpersistence = 'u' FROM pg_class WHERE oid = TG_RELID) THEN
        PERFORM _kwsearch.store('source', jsonb_build_object('server', NEW.server), true);
    END IF;
    RETURN NULL;
END
$$;
REVOKE EXECUTE ON FUNCTION _kwsearch.note_source() FROM PUBLIC;

CREATE TRIGGER note_source AFTER INSERT OR DELETE OR UPDATE OF server ON _kwsearch.source
FOR EACH ROW EXECUTE FUNCTION _kwsearch.note_source();
ALTER TABLE _kwsearch.source ENABLE ALWAYS TRIGGER note_source;

-- Puts back the sources that a crash took, without their summaries. A random id needs no sequence.
CREATE FUNCTION _kwsearch.recover_sources() RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO _kwsearch.source (id, server)
    SELECT abs(uuid_hash_extended(gen_random_uuid(), 0) / 2), entry ->> 'server' FROM _kwsearch.stored('source') AS entry
    WHERE NOT EXISTS (SELECT FROM _kwsearch.source WHERE server = entry ->> 'server')
    ON CONFLICT DO NOTHING
$$;

CREATE FUNCTION _kwsearch.follow_publications() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '2s' AS $$
DECLARE
    published_by CONSTANT name := (SELECT min(pubname::text) FROM pg_publication WHERE puballtables);
    ours regclass;
BEGIN
    FOR ours IN
        SELECT oid FROM pg_class
        WHERE relnamespace = '_kwsearch'::regnamespace AND relkind = 'r' AND relname ~ '^(source|summary)'
          AND (relpersistence = 'u') = (published_by IS NULL)
        ORDER BY relname
    LOOP
        EXECUTE format('ALTER TABLE %s SET %s', ours, CASE WHEN published_by IS NULL THEN 'LOGGED' ELSE 'UNLOGGED' END);
    END LOOP;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    PERFORM _kwsearch.recover_sources();
    PERFORM _kwsearch.store('source', jsonb_build_object('server', server), published_by IS NOT NULL)
    FROM _kwsearch.source;
    IF published_by IS NOT NULL AND EXISTS (SELECT FROM _kwsearch.summary UNION ALL SELECT FROM _kwsearch.source) THEN
        RAISE NOTICE USING
            MESSAGE = format('the summaries of kwsearch are now unlogged, to stay out of publication "%s"', published_by),
            HINT = 'After a crash or a failover, run kw_summarize() or kw_refresh_sources() again.';
    END IF;
EXCEPTION WHEN lock_not_available OR object_in_use OR object_not_in_prerequisite_state THEN
    -- The user's command goes ahead. The next function that writes these tables tries again.
    IF published_by IS NOT NULL THEN
        RAISE WARNING USING
            MESSAGE = format('publication "%s" includes the tables of kwsearch, which can stop a subscriber', published_by),
            DETAIL = format('Making them unlogged failed: %s.', SQLERRM),
            HINT = 'When that is mended, run SELECT _kwsearch.follow_publications().';
    END IF;
END
$$;
GRANT EXECUTE ON FUNCTION _kwsearch.recover_sources(), _kwsearch.follow_publications() TO PUBLIC;

CREATE FUNCTION _kwsearch.on_publication() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.follow_publications();
END
$$;

CREATE EVENT TRIGGER kwsearch_follow_publications ON ddl_command_end
WHEN TAG IN ('CREATE PUBLICATION', 'ALTER PUBLICATION', 'DROP PUBLICATION')
EXECUTE FUNCTION _kwsearch.on_publication();
COMMENT ON EVENT TRIGGER kwsearch_follow_publications IS 'Keeps the summaries of kwsearch out of FOR ALL TABLES.';
ALTER EVENT TRIGGER kwsearch_follow_publications ENABLE ALWAYS;

SELECT _kwsearch.follow_publications();
