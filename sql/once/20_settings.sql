-- Settings go by name, so that they survive a dump, and a table that is dropped and made again.

CREATE TABLE _kwsearch.setting (
    schema_name text,
    table_name text,
    column_name text,  -- empty for the table itself
    searched boolean,
    weight float8 CHECK (weight OPERATOR(pg_catalog.>=) 0.001::pg_catalog.float8
                         AND weight OPERATOR(pg_catalog.<=) 1000::pg_catalog.float8),
    language text,
    label boolean,
    secret boolean,
    PRIMARY KEY (schema_name, table_name, column_name)
);

CREATE TABLE _kwsearch.link (
    child_schema text,
    child_table text,
    child_columns text[],
    parent_schema text,
    parent_table text,
    parent_columns text[],
    PRIMARY KEY (child_schema, child_table, child_columns, parent_schema, parent_table, parent_columns)
);

SELECT pg_catalog.pg_extension_config_dump('_kwsearch.setting', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.link', '');

-- They hold only names that pg_class shows to everyone, and any role's search or dump must read them.
-- The functions that write them run as the caller, whom the triggers below check.
GRANT SELECT, INSERT, UPDATE, DELETE ON _kwsearch.setting, _kwsearch.link TO PUBLIC;

CREATE FUNCTION _kwsearch.require_owner(schema_name text, table_name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- The settings of a table that is gone belong to the owner of the database.
    IF NOT pg_has_role(coalesce(
        (SELECT relowner FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
         WHERE nspname = schema_name AND relname = table_name),
        (SELECT datdba FROM pg_database WHERE datname = current_database())), 'USAGE')
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must be owner of table %I.%I to change how it is searched', schema_name, table_name),
            HINT = 'Connect as its owner, or as a superuser.';
    END IF;
END
$$;

CREATE FUNCTION _kwsearch.check_change() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    version jsonb;
BEGIN
    FOREACH version IN ARRAY array_remove(ARRAY[to_jsonb(OLD), to_jsonb(NEW)], NULL) LOOP
        PERFORM _kwsearch.require_owner(version ->> TG_ARGV[0], version ->> TG_ARGV[1]);
    END LOOP;
    IF TG_OP <> 'DELETE' AND version ->> 'language' <> 'simple' AND NOT EXISTS (
        SELECT FROM pg_ts_dict
        WHERE dictname = (version ->> 'language') || '_stem' AND dictnamespace = 'pg_catalog'::regnamespace)
    THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('unknown language "%s"', version ->> 'language'),
            HINT = (SELECT format('Use one of: simple, %s.', string_agg(left(dictname, -5), ', ' ORDER BY dictname))
                    FROM pg_ts_dict WHERE dictname LIKE '%stem' AND dictnamespace = 'pg_catalog'::regnamespace);
    END IF;
    RETURN coalesce(NEW, OLD);
END
$$;

CREATE TRIGGER check_change BEFORE INSERT OR UPDATE OR DELETE ON _kwsearch.setting
FOR EACH ROW EXECUTE FUNCTION _kwsearch.check_change('schema_name', 'table_name');
CREATE TRIGGER check_change BEFORE INSERT OR UPDATE OR DELETE ON _kwsearch.link
FOR EACH ROW EXECUTE FUNCTION _kwsearch.check_change('child_schema', 'child_table');
