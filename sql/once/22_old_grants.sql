-- A dump or script from 0.1.0 grants on three functions by the arguments that they had then. An overload would make
-- every call ambiguous, so one with those arguments exists just while such a GRANT or REVOKE runs.

CREATE FUNCTION _kwsearch.copy_grants(source regprocedure, target regprocedure) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET kwsearch.copying_grants = on AS $$
DECLARE
    command text;
BEGIN
    FOR command IN
        WITH granted AS (
            SELECT oid, is_grantable, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS grantee
            FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner)))
            WHERE oid IN (source, target) AND grantee <> proowner),
        wanted AS (SELECT grantee, is_grantable FROM granted WHERE oid = source),
        held AS (SELECT grantee, is_grantable FROM granted WHERE oid = target)
        SELECT format('REVOKE EXECUTE ON FUNCTION %s FROM %s CASCADE', target, grantee)
        FROM (TABLE held EXCEPT TABLE wanted) AS lost
        UNION ALL
        SELECT format('GRANT EXECUTE ON FUNCTION %s TO %s %s', target, grantee,
                      CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
        FROM (TABLE wanted EXCEPT TABLE held) AS gained
        ORDER BY 1 DESC
    LOOP
        EXECUTE command;
    END LOOP;
END
$$;

CREATE FUNCTION _kwsearch.follow_old_grants() RETURNS event_trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    mark CONSTANT text := '-- A stand-in of kwsearch';
    present regprocedure;
    former text;
    stand_in regprocedure;
    grants text;
BEGIN
    IF current_setting('is_superuser') <> 'on' OR current_setting('kwsearch.copying_grants', true) = 'on' THEN
        RETURN;
    END IF;
    FOR present, former IN
        SELECT p.oid, format('%s.%I(%s)', pronamespace::regnamespace, proname, arguments)
        FROM (VALUES ('kw_configure', 'regclass, text, boolean, float8, text, boolean, boolean, boolean'),
                     ('kw_link', 'regclass, text[], regclass, text[]'),
                     ('kw_unlink', 'regclass, text[], regclass, text[]')) AS released (name, arguments)
        JOIN pg_proc p ON proname = name::name
        JOIN pg_depend ON classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e'
        JOIN pg_extension e ON e.oid = refobjid AND extname = 'kwsearch'
        -- An event trigger is not told beforehand what a command is about.
        WHERE prosrc <> mark AND current_query() ~* ('(function|routine)[[:space:]][^;]*' || name || '"?[[:space:]]*[(]')
    LOOP
        stand_in := to_regprocedure(former);
        IF TG_EVENT = 'ddl_command_start' AND stand_in IS NULL THEN
            EXECUTE format('CREATE FUNCTION %s RETURNS void LANGUAGE sql AS %L', former, mark);
            PERFORM _kwsearch.copy_grants(present, former::regprocedure);
            SELECT concat('with ', proacl) INTO grants FROM pg_proc WHERE oid = former::regprocedure;
            EXECUTE format('COMMENT ON FUNCTION %s IS %L', former, grants);
        ELSIF TG_EVENT = 'ddl_command_end' THEN
            SELECT concat('with ', proacl) INTO grants FROM pg_proc
            WHERE oid = stand_in AND prosrc = mark AND pg_get_userbyid(proowner) = current_user;
            CONTINUE WHEN NOT FOUND;
            -- Otherwise the command was about something else, perhaps the function as it is now.
            IF grants <> obj_description(stand_in, 'pg_proc') THEN
                PERFORM _kwsearch.copy_grants(stand_in, present);
            END IF;
            EXECUTE format('DROP FUNCTION %s', stand_in);
        END IF;
    END LOOP;
END
$$;

CREATE EVENT TRIGGER kwsearch_watch_old_grants ON ddl_command_start WHEN TAG IN ('GRANT', 'REVOKE')
EXECUTE FUNCTION _kwsearch.follow_old_grants();
COMMENT ON EVENT TRIGGER kwsearch_watch_old_grants IS 'Lets a grant name a function of kwsearch as it was in 0.1.0.';

CREATE EVENT TRIGGER kwsearch_follow_old_grants ON ddl_command_end WHEN TAG IN ('GRANT', 'REVOKE')
EXECUTE FUNCTION _kwsearch.follow_old_grants();
COMMENT ON EVENT TRIGGER kwsearch_follow_old_grants IS 'Passes such a grant on to the function as it is now.';
