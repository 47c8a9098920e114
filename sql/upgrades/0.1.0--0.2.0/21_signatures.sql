-- These gain arguments. A function that is dropped and made again loses its grants, and pg_dump leaves out any that a
-- script gives back. So the arguments are added in the catalog, as the upgrade scripts of PostgreSQL's own extensions
-- have done. The defaults and bodies follow with the other functions.
DO $$
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    UPDATE pg_proc
    SET pronargs = pronargs + cardinality(names), proargnames = proargnames || names,
        proargtypes = concat_ws(' ', proargtypes, array_to_string(types::oid[], ' '))::oidvector,
        pronargdefaults = 0, proargdefaults = NULL
    FROM (VALUES ('kw_configure', '{role,index_under_policy}'::text[], '{text,boolean}'::regtype[]),
                 ('kw_link', '{condition}', '{jsonb}'),
                 ('kw_unlink', '{condition}', '{jsonb}')) AS added (name, names, types)
    WHERE proname = name AND oid IN (
        SELECT objid FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
        WHERE classid = 'pg_proc'::regclass AND deptype = 'e' AND extname = 'kwsearch');
END
$$;

\ir ../../once/22_old_grants.sql
