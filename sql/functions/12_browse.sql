CREATE FUNCTION @extschema@.kw_facets(
    query text, k int DEFAULT 200, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS TABLE (table_name text, column_name text, value text, answers int, filter text, label text, total int)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 20 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('browse.facets',
        _kwsearch.search_arguments(query, k, 0, semantics, tables, max_size, timeout_ms, options));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS facet (
        table_name text, column_name text, value text, answers int, filter text, label text, total int);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_facets(text, int, text, regclass[], int, int, jsonb) IS
    'How the best k answers divide, by table and by value. Append a filter to the query to keep those answers.';

CREATE FUNCTION @extschema@.kw_complete(
    query text, n int DEFAULT 8, tables regclass[] DEFAULT NULL, timeout_ms int DEFAULT 1000, options jsonb DEFAULT '{}'
) RETURNS TABLE (completion text, table_name text, label text)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 8 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('browse.complete', jsonb_build_object(
        'query', query, 'n', n, 'tables', tables::oid[], 'timeout_ms', timeout_ms, 'options', options));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS found (completion text, table_name text, label text);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_complete(text, int, regclass[], int, jsonb) IS
    'The query with its last word finished from the rows that you may read, best first.';
