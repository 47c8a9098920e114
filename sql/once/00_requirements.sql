DO $$
BEGIN
    IF pg_catalog.getdatabaseencoding() OPERATOR(pg_catalog.<>) 'UTF8' THEN
        RAISE feature_not_supported USING
            MESSAGE = pg_catalog.format('kwsearch needs a UTF8 database, and this one has the encoding %s',
                                        pg_catalog.getdatabaseencoding()),
            HINT = 'Restore a dump of it into a database created with ENCODING ''UTF8''.';
    END IF;
    IF pg_catalog.to_regcollation('pg_catalog."und-x-icu"') IS NULL THEN
        RAISE feature_not_supported USING
            MESSAGE = 'kwsearch needs a server built with ICU, to fold letter case alike in every locale',
            HINT = 'The PostgreSQL packages of Debian, Ubuntu and postgresql.org include it.';
    END IF;
END
$$;
