-- What `kwsearch index` installs where there is no extension. It needs no superuser, and running it again upgrades it.
-- The build fills in the version, and lets each function replace an earlier one.

\ir ../once/00_requirements.sql

DO $$
BEGIN
    IF pg_catalog.to_regnamespace('_kwsearch') IS NULL THEN
        CREATE SCHEMA _kwsearch;
    END IF;
END
$$;
COMMENT ON SCHEMA _kwsearch IS 'kwsearch @VERSION@, without the extension. kwsearch unindex --purge removes it.';
GRANT USAGE ON SCHEMA _kwsearch TO PUBLIC;

\ir ../once/1*.sql
\ir ../once/20_settings.sql
\ir ../functions/05_helpers.sql
\ir ../functions/99_grants.sql
