-- `kwsearch index` may have made this schema without the extension. 90_takeover.sql keeps what is needed of that one.
DO $$
BEGIN
    IF pg_catalog.to_regnamespace('_kwsearch') IS NOT NULL THEN
        ALTER SCHEMA _kwsearch RENAME TO _kwsearch_replaced;
    END IF;
END
$$;

CREATE SCHEMA _kwsearch;
COMMENT ON SCHEMA _kwsearch IS 'Private to the kwsearch extension. Use the kw_ functions.';
GRANT USAGE ON SCHEMA _kwsearch TO PUBLIC;

-- The engine returns its errors, because PL/Python adds a traceback to any that it raises.
CREATE TYPE _kwsearch.reply AS (result text, error_code text, message text, detail text, hint text);
