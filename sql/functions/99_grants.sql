-- Where default privileges deny EXECUTE to PUBLIC, writes to indexed tables would fail, and a grant on a kw_ function
-- would not be enough to call it. These run as their caller, so they let nobody do more.
DO $$
DECLARE
    private pg_catalog.regprocedure;
BEGIN
    FOR private IN
        SELECT oid FROM pg_catalog.pg_proc
        WHERE pronamespace OPERATOR(pg_catalog.=) '_kwsearch'::pg_catalog.regnamespace AND NOT prosecdef
    LOOP
        EXECUTE pg_catalog.format('GRANT EXECUTE ON FUNCTION %s TO PUBLIC', private);
    END LOOP;
END
$$;
