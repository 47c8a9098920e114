-- Indexes that were built without the extension go on working: each function that they call takes the place of its
-- namesake here. Its former owner may have changed it, so nothing is kept of it but its OID, and the rest is dropped.
DO $$
DECLARE
    pair record;
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    IF to_regnamespace('_kwsearch_replaced') IS NULL THEN
        RETURN;
    END IF;
    FOR pair IN
        SELECT old.oid::regprocedure::text AS old, new.oid::regprocedure::text AS new,
               pg_get_functiondef(new.oid) AS definition, obj_description(new.oid, 'pg_proc') AS comment,
               old.prosrc <> new.prosrc AS differs
        FROM pg_proc old
        LEFT JOIN pg_proc new ON new.pronamespace = '_kwsearch'::regnamespace AND new.proname = old.proname
                             AND new.proargtypes = old.proargtypes AND new.provolatile = 'i'
        WHERE old.pronamespace = '_kwsearch_replaced'::regnamespace AND EXISTS (
            SELECT FROM pg_depend
            WHERE refclassid = 'pg_proc'::regclass AND refobjid = old.oid AND classid = 'pg_class'::regclass)
    LOOP
        IF pair.new IS NULL THEN
            RAISE object_not_in_prerequisite_state USING
                MESSAGE = format('an index needs %s, which this version of kwsearch does not have',
                                 replace(pair.old, '_kwsearch_replaced.', '_kwsearch.')),
                HINT = 'Install a newer version of the extension, or run kwsearch unindex first.';
        END IF;
        EXECUTE format('ALTER EXTENSION kwsearch DROP FUNCTION %1$s; DROP FUNCTION %1$s', pair.new);
        EXECUTE format('ALTER FUNCTION %s SET SCHEMA _kwsearch', pair.old);
        EXECUTE format('ALTER FUNCTION %1$s OWNER TO CURRENT_USER; ALTER EXTENSION kwsearch ADD FUNCTION %1$s', pair.new);
        EXECUTE pair.definition;
        EXECUTE format('COMMENT ON FUNCTION %s IS %L', pair.new, pair.comment);
        IF pair.differs THEN
            RAISE WARNING USING
                MESSAGE = format('%s was not as this version of kwsearch has it, and has been replaced', pair.new),
                HINT = 'If somebody had edited it, run kw_unindex() and kw_index().';
        END IF;
    END LOOP;
    DROP SCHEMA _kwsearch_replaced CASCADE;
END
$$;
