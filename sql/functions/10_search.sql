CREATE FUNCTION _kwsearch.search_arguments(
    query text, k int, skip int, semantics text, tables regclass[], max_size int, timeout_ms int, options jsonb
) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_build_object('query', query, 'k', k, 'skip', skip, 'semantics', semantics, 'tables', tables::oid[],
                              'max_size', max_size, 'timeout_ms', timeout_ms, 'options', options);
END
$$;

CREATE FUNCTION @extschema@.kw_search(
    query text, k int DEFAULT 10, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS TABLE (
    rank int, score float8, summary text, network text, size int, matched text, timed_out boolean, tuples jsonb, sql text
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('search.search',
        _kwsearch.search_arguments(query, k, skip, semantics, tables, max_size, timeout_ms, options));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS answer (
        rank int, score float8, summary text, network text, size int, matched text, timed_out boolean, tuples jsonb,
        sql text);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_search(text, int, int, text, regclass[], int, int, jsonb) IS
    'The best trees of rows, joined by foreign keys, that hold the words of the query.';

CREATE FUNCTION @extschema@.kw_search_rows(
    query text, k int DEFAULT 10, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS TABLE (
    rank int, score float8, "position" int, table_name text, key text, label text, column_name text, snippet text,
    timed_out boolean
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('search.search_rows',
        _kwsearch.search_arguments(query, k, skip, semantics, tables, max_size, timeout_ms, options));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS flat (
        rank int, score float8, "position" int, table_name text, key text, label text, column_name text, snippet text,
        timed_out boolean);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_search_rows(text, int, int, text, regclass[], int, int, jsonb) IS
    'kw_search for BI tools: one flat row for each row of each answer, with a snippet.';

CREATE FUNCTION @extschema@.kw_find(
    target anyelement, query text, k int DEFAULT 10, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS SETOF anyelement
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp
-- A view's rows are found again by their text, which must be written as the engine saw it.
SET DateStyle = 'ISO, YMD' SET extra_float_digits = 1 AS $$
DECLARE
    -- Rows would lose their exact values on a way through JSON, so the engine writes a SELECT for them.
    statement text := _kwsearch.ask('search.find',
        _kwsearch.search_arguments(query, k, skip, semantics, tables, max_size, timeout_ms, options)
        || jsonb_build_object('target', (SELECT typrelid FROM pg_type WHERE oid = pg_typeof(target)))) ->> 'statement';
BEGIN
    IF statement IS NOT NULL THEN
        RETURN QUERY EXECUTE statement;
    END IF;
END
$$;
COMMENT ON FUNCTION @extschema@.kw_find(anyelement, text, int, int, text, regclass[], int, int, jsonb) IS
    'The rows of one table that the words lead to, each once, best first. Call it as kw_find(NULL::paper, ...).';

CREATE FUNCTION @extschema@.kw_explain(
    query text, k int DEFAULT 10, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS SETOF text
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('search.explain',
        _kwsearch.search_arguments(query, k, skip, semantics, tables, max_size, timeout_ms, options));
BEGIN
    RETURN QUERY SELECT * FROM json_array_elements_text(result);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_explain(text, int, int, text, regclass[], int, int, jsonb) IS
    'Runs a search and tells how: the words, tuple-sets, networks, times, scores, and what was left out.';
