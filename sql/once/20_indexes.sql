-- PostgreSQL's own hint is CASCADE, which leaves the B-trees behind and takes users' views with it.
CREATE FUNCTION _kwsearch.explain_drop() RETURNS event_trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- An event trigger is not told what is about to be dropped.
    IF current_query() ~* 'drop\s+extension\s[^;]*kwsearch' AND EXISTS (
        SELECT FROM pg_class WHERE relkind IN ('i', 'I') AND relname ~ '^kwsearch_.*_[0-9a-f]{8}$')
    THEN
        RAISE NOTICE USING
            MESSAGE = 'indexes that kw_index() built still exist; SELECT kw_unindex() drops them all',
            HINT = 'CASCADE drops only the GIN indexes, and also any view that calls kwsearch. No row is touched.';
    END IF;
END
$$;

CREATE EVENT TRIGGER kwsearch_explain_drop ON ddl_command_start WHEN TAG IN ('DROP EXTENSION')
EXECUTE FUNCTION _kwsearch.explain_drop();
COMMENT ON EVENT TRIGGER kwsearch_explain_drop IS 'Tells what to do about kwsearch''s indexes before it is dropped.';
