-- Compiling the engine takes longer than most searches, so do it once here and not in every connection.
-- A superuser calls it again after the server's Python has changed.
CREATE FUNCTION _kwsearch.compile_engine() RETURNS void
LANGUAGE plpython3u VOLATILE SET search_path = pg_catalog, pg_temp AS $loader$
loader = {}
exec(@LOADER@, loader)
body = "SELECT " + plpy.quote_literal(loader["compile_engine"](plpy.execute, "@PACKAGE@"))
plpy.execute(
    "CREATE OR REPLACE FUNCTION _kwsearch.engine_bytecode() RETURNS text LANGUAGE sql STABLE"
    " SET search_path = pg_catalog, pg_temp AS " + plpy.quote_literal(body)
)
$loader$;

SELECT _kwsearch.compile_engine();
