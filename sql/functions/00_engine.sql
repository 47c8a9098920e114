-- How SQL reaches the engine. The build fills in the names between at signs.

CREATE FUNCTION _kwsearch.engine_source() RETURNS TABLE (path text, source text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $engine$
VALUES @ENGINE_SOURCE@
$engine$;

-- Filled in at the end of this script, by the server's own Python.
CREATE FUNCTION _kwsearch.engine_bytecode() RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$ SELECT ''::text $$;

CREATE FUNCTION _kwsearch.load_engine() RETURNS void
LANGUAGE plpython3u STABLE SET search_path = pg_catalog, pg_temp AS $loader$
loader = {}
exec(@LOADER@, loader)
GD["@PACKAGE@"] = loader["load_engine"](plpy.execute, plpy.notice, "@PACKAGE@").Backend(plpy)
$loader$;

-- The planner settings keep every statement of a search on its indexes, and planned once.
CREATE FUNCTION _kwsearch.run_stable(command text, arguments jsonb) RETURNS _kwsearch.reply
LANGUAGE plpython3u STABLE
SET search_path = pg_catalog, pg_temp
SET work_mem = '64MB'
SET jit = off
SET enable_seqscan = off
SET max_parallel_workers_per_gather = 0
SET plan_cache_mode = force_generic_plan
SET gin_fuzzy_search_limit = 0
SET row_security = on
SET DateStyle = 'ISO, YMD'
SET quote_all_identifiers = off
SET extra_float_digits = 1
AS $$
try:
    if "@PACKAGE@" not in GD:
        plpy.execute("SELECT _kwsearch.load_engine()")
except plpy.spiexceptions.QueryCanceled as error:
    return None, error.sqlstate, str(error).rpartition(": ")[2], None, None
return GD["@PACKAGE@"].run(command, arguments, reads_only=True)
$$;

CREATE FUNCTION _kwsearch.run_volatile(command text, arguments jsonb) RETURNS _kwsearch.reply
LANGUAGE plpython3u VOLATILE
SET search_path = pg_catalog, pg_temp
SET jit = off
SET DateStyle = 'ISO, YMD'
SET quote_all_identifiers = off
AS $$
try:
    if "@PACKAGE@" not in GD:
        plpy.execute("SELECT _kwsearch.load_engine()")
except plpy.spiexceptions.QueryCanceled as error:
    return None, error.sqlstate, str(error).rpartition(": ")[2], None, None
return GD["@PACKAGE@"].run(command, arguments, reads_only=False)
$$;

CREATE FUNCTION _kwsearch.unwrap(reply _kwsearch.reply) RETURNS json
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF reply.error_code IS NULL THEN
        RETURN reply.result::json;
    ELSIF reply.detail IS NOT NULL AND reply.hint IS NOT NULL THEN
        RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, DETAIL = reply.detail, HINT = reply.hint;
    ELSIF reply.detail IS NOT NULL THEN
        RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, DETAIL = reply.detail;
    ELSIF reply.hint IS NOT NULL THEN
        RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message, HINT = reply.hint;
    END IF;
    RAISE USING ERRCODE = reply.error_code, MESSAGE = reply.message;
END
$$;

-- Run a command of plpython/kwsearch_engine/api/entry.py that only reads, and one that writes.
CREATE FUNCTION _kwsearch.ask(command text, arguments jsonb) RETURNS json
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN _kwsearch.unwrap(_kwsearch.run_stable(command, arguments));
END
$$;

CREATE FUNCTION _kwsearch.tell(command text, arguments jsonb) RETURNS json
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN _kwsearch.unwrap(_kwsearch.run_volatile(command, arguments));
END
$$;
