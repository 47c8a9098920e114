-- What words_v1 reads from a column. Both take any type, so that no index stands in the way of ALTER COLUMN TYPE.
-- Stored indexes depend on its output for ever: never edit it, add a _v2.
CREATE FUNCTION _kwsearch.text_v1(value anyelement) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- coalesce strips any domain.
    IF pg_typeof(coalesce(value, NULL)) IN ('text', 'varchar') THEN
        RETURN value;
    ELSIF pg_typeof(coalesce(value, NULL)) = 'jsonb'::regtype THEN
        RETURN coalesce(_kwsearch.json_text_v1(value::jsonb), '');
    ELSIF right(pg_typeof(coalesce(value, NULL))::text, 2) = '[]' THEN
        RETURN _kwsearch.array_text_v1(value::text[]);
    END IF;
    RETURN value::text;
END
$$;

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
