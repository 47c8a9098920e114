-- The settings keep the build's joins in memory, and on hashes. It turns nested loops off once it has read the tables.
CREATE FUNCTION @extschema@.kw_summarize(max_distance int DEFAULT 4, force boolean DEFAULT false) RETURNS text
LANGUAGE sql VOLATILE
SET search_path = pg_catalog, pg_temp
SET work_mem = '128MB'
SET enable_mergejoin = off
SET enable_nestloop = on
SET extra_float_digits = 1
AS $$
    SELECT _kwsearch.tell('federation.summarize', jsonb_build_object('max_distance', max_distance, 'force', force))
        #>> '{}'
$$;
COMMENT ON FUNCTION @extschema@.kw_summarize(int, boolean) IS
    'Builds or updates the keyword relationship graph by which a coordinator chooses this database.';

CREATE FUNCTION @extschema@.kw_summary_status()
RETURNS TABLE (state text, max_distance int, summarized_at timestamptz, advice text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT * FROM json_to_record(_kwsearch.ask('federation.summary_status', '{}'))
        AS status (state text, max_distance int, summarized_at timestamptz, advice text)
$$;
COMMENT ON FUNCTION @extschema@.kw_summary_status() IS
    'Whether this database''s summary still fits its tables. Reads them once to tell.';

CREATE FUNCTION @extschema@.kw_add_source(server name) RETURNS text
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT _kwsearch.tell('federation.add_source', jsonb_build_object('server', server)) #>> '{}'
$$;
COMMENT ON FUNCTION @extschema@.kw_add_source(name) IS
    'Registers a postgres_fdw server that you own as a source, and fetches its summary if it has one.';

CREATE FUNCTION @extschema@.kw_drop_source(server name) RETURNS text
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT _kwsearch.tell('federation.drop_source', jsonb_build_object('server', server)) #>> '{}'
$$;
COMMENT ON FUNCTION @extschema@.kw_drop_source(name) IS 'Forgets a source and its summary. The server stays.';

CREATE FUNCTION @extschema@.kw_refresh_sources() RETURNS TABLE (source text, outcome text)
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT * FROM json_to_recordset(_kwsearch.tell('federation.refresh_sources', '{}'))
        AS refreshed (source text, outcome text)
$$;
COMMENT ON FUNCTION @extschema@.kw_refresh_sources() IS
    'Fetches what changed in the summaries of the sources whose servers you own.';

CREATE FUNCTION @extschema@.kw_source_status(timeout_ms int DEFAULT 30000)
RETURNS TABLE (
    source text, state text, max_distance int, summarized_at timestamptz, fetched_at timestamptz, advice text
)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT * FROM json_to_recordset(
        _kwsearch.ask('federation.source_status', jsonb_build_object('timeout_ms', timeout_ms))
    ) AS status (
        source text, state text, max_distance int, summarized_at timestamptz, fetched_at timestamptz, advice text)
$$;
COMMENT ON FUNCTION @extschema@.kw_source_status(int) IS
    'Asks each source that you may use whether the summary held here still fits its tables, and says what to do.';

CREATE FUNCTION @extschema@.kw_select_sources(
    query text, n int DEFAULT 3, semantics text DEFAULT 'all', method text DEFAULT 'nearest'
) RETURNS TABLE (rank int, source text, score float8)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 3 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('federation.select_sources',
        jsonb_build_object('query', query, 'n', n, 'semantics', semantics, 'method', method));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS chosen (rank int, source text, score float8);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_select_sources(text, int, text, text) IS
    'The sources in which the words of the query are likeliest to connect, judged by their summaries alone.';

CREATE FUNCTION @extschema@.kw_search_sources(
    query text, k int DEFAULT 10, n int DEFAULT 3, skip int DEFAULT 0, semantics text DEFAULT 'auto',
    max_size int DEFAULT NULL, timeout_ms int DEFAULT 5000, options jsonb DEFAULT '{}', method text DEFAULT 'nearest'
) RETURNS TABLE (
    source text, rank int, score float8, summary text, network text, size int, matched text, timed_out boolean,
    tuples jsonb, sql text
)
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SECURITY INVOKER ROWS 10 SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result json := _kwsearch.ask('federation.search_sources',
        _kwsearch.search_arguments(query, k, skip, semantics, NULL, max_size, timeout_ms, options)
        || jsonb_build_object('n', n, 'method', method));
BEGIN
    RETURN QUERY SELECT * FROM json_to_recordset(result) AS answer (
        source text, rank int, score float8, summary text, network text, size int, matched text, timed_out boolean,
        tuples jsonb, sql text);
END
$$;
COMMENT ON FUNCTION @extschema@.kw_search_sources(text, int, int, int, text, int, int, jsonb, text) IS
    'Searches the best n sources at once, and more if those give too little, as your mapped user. Merges the answers.';
