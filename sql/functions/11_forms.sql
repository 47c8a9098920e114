CREATE FUNCTION @extschema@.kw_search_forms(
    query text, k int DEFAULT 10, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    tables regclass[] DEFAULT NULL, max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}'
) RETURNS TABLE (
    kind text, rank int, score float8, summary text, network text, size int, matched text, timed_out boolean,
    tuples jsonb, sql text, form jsonb
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('forms.search_forms',
        _kwsearch.search_arguments(query, k, skip, semantics, tables, max_size, timeout_ms, options));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS found (
        kind text, rank int, score float8, summary text, network text, size int, matched text, timed_out boolean,
        tuples jsonb, sql text, form jsonb);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_search_forms(text, int, int, text, regclass[], int, int, jsonb) IS
    'The answers of kw_search and, if time ran out, forms for what it left unexplored.';

CREATE FUNCTION @extschema@.kw_forms(query text, n int DEFAULT 10) RETURNS TABLE (rank int, network text, form jsonb)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('forms.forms', jsonb_build_object('query', query, 'n', n));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS found (rank int, network text, form jsonb);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_forms(text, int) IS
    'The best join templates for these words, without running any join. Run one with kw_run_form.';

CREATE FUNCTION @extschema@.kw_run_form(form jsonb, fields jsonb DEFAULT '{}', k int DEFAULT 10, timeout_ms int DEFAULT 5000)
RETURNS TABLE (
    rank int, score float8, summary text, network text, size int, matched text, timed_out boolean, tuples jsonb, sql text
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- The answer rows of kw_search_forms have a NULL form, and a lateral join passes those too.
    result json := CASE WHEN form IS NOT NULL THEN _kwsearch.ask('forms.run_form',
        jsonb_build_object('form', form, 'fields', fields, 'k', k, 'timeout_ms', timeout_ms)) END;
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS answer (
        rank int, score float8, summary text, network text, size int, matched text, timed_out boolean, tuples jsonb,
        sql text);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_run_form(jsonb, jsonb, int, int) IS
    'Searches for a form''s words within its join. Fields add words or conditions.';
