-- Two event triggers make settings follow a rename. They sooner give up with a warning than make the user's DDL wait
-- or fail. With no settings they write nothing.

-- PostgreSQL does not tell a trigger the old name, so this notes what each name stands for while a command runs.
-- Any role can set kwsearch.watched, so that holds only the row's ctid. No two sessions touch the same row.
CREATE UNLOGGED TABLE _kwsearch.watched (names json);

CREATE FUNCTION _kwsearch.watch_names() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms' AS $$
DECLARE
    place tid;
BEGIN
    INSERT INTO _kwsearch.watched
    SELECT json_agg(present) FROM (
        SELECT named.*, c.oid AS relation, coalesce(a.attnum, 0) AS column_number
        FROM (SELECT schema_name, table_name, unnest(ARRAY['', column_name]) FROM _kwsearch.setting
              UNION SELECT child_schema, child_table, unnest(array_append(child_columns, '')) FROM _kwsearch.link
              UNION SELECT child_schema, child_table, jsonb_object_keys(condition) FROM _kwsearch.link
              UNION SELECT parent_schema, parent_table, unnest(array_append(parent_columns, '')) FROM _kwsearch.link
        ) AS named (schema_name, table_name, column_name)
        JOIN pg_namespace n ON n.nspname = schema_name::name
        JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = table_name::name
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = column_name::name
        WHERE column_name = '' OR a.attnum IS NOT NULL) AS present
    HAVING count(*) > 0
    RETURNING ctid INTO place;
    PERFORM set_config('kwsearch.watched', concat(place), true);
EXCEPTION WHEN OTHERS THEN
    RAISE WARNING 'kwsearch cannot read its settings, so they will not follow a rename: %', SQLERRM;
END
$$;

-- A setting or a link as it is after one table or column has moved.
CREATE FUNCTION _kwsearch.renamed(entry jsonb, moved jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    side text[];
    before text := moved ->> 'column_name';
    after text := moved ->> 'new_column';
BEGIN
    FOREACH side SLICE 1 IN ARRAY '{{schema_name, table_name, column_name}, {child_schema, child_table, child_columns},
                                    {parent_schema, parent_table, parent_columns}}'::text[]
    LOOP
        CONTINUE WHEN NOT entry @> jsonb_build_object(side[1], moved -> 'schema_name', side[2], moved -> 'table_name');
        IF before = '' THEN
            entry := entry || jsonb_build_object(side[1], moved -> 'new_schema', side[2], moved -> 'new_table');
        ELSIF entry -> side[3] = to_jsonb(before) THEN
            entry := entry || jsonb_build_object(side[3], after);
        ELSIF entry -> side[3] ? before THEN
            entry := entry || jsonb_build_object(
                side[3], array_replace(ARRAY(SELECT jsonb_array_elements_text(entry -> side[3])), before, after));
        END IF;
        IF side[1] = 'child_schema' AND entry -> 'condition' ? before THEN
            entry := jsonb_set(entry, ARRAY['condition', after], entry -> 'condition' -> before)
                #- ARRAY['condition', before];
        END IF;
    END LOOP;
    RETURN entry;
END
$$;

CREATE FUNCTION _kwsearch.follow_renames() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
SET enable_seqscan = off SET jit = off AS $$
DECLARE
    place text := current_setting('kwsearch.watched', true);
    before json;
    moved record;
    kind text;
    entry jsonb;
BEGIN
    IF coalesce(place, '') = '' THEN
        RETURN;
    END IF;
    PERFORM set_config('kwsearch.watched', '', true);
    DELETE FROM _kwsearch.watched WHERE ctid = place::tid RETURNING names INTO before;
    FOR moved IN
        SELECT w.schema_name, w.table_name, w.column_name,
               n.nspname::text AS new_schema, c.relname::text AS new_table, coalesce(a.attname::text, '') AS new_column
        FROM json_to_recordset(before)
            AS w (schema_name text, table_name text, column_name text, relation oid, column_number int2)
        JOIN pg_class c ON c.oid = w.relation
        JOIN pg_namespace n ON n.oid = c.relnamespace
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = w.column_number AND NOT a.attisdropped
        WHERE CASE WHEN w.column_name = '' THEN (n.nspname, c.relname) <> (w.schema_name, w.table_name)
                   ELSE a.attname <> w.column_name END
          -- If the old name is taken, another session has swapped the names meanwhile, and moved the settings itself.
          AND NOT EXISTS (
              SELECT FROM pg_class other JOIN pg_namespace its ON its.oid = other.relnamespace
              WHERE its.nspname = w.schema_name::name AND other.relname = w.table_name::name
                AND (w.column_name = '' OR EXISTS (
                    SELECT FROM pg_attribute WHERE attrelid = other.oid AND attname = w.column_name::name)))
    LOOP
        FOR kind, entry IN
            SELECT kinds, stored FROM unnest('{setting, link}'::text[]) AS kinds, _kwsearch.stored(kinds) AS stored
            WHERE moved.table_name IN (stored ->> 'table_name', stored ->> 'child_table', stored ->> 'parent_table')
        LOOP
            CONTINUE WHEN _kwsearch.renamed(entry, to_jsonb(moved)) = entry;
            entry := _kwsearch.renamed(_kwsearch.store(kind, entry, false), to_jsonb(moved));
            CONTINUE WHEN entry IS NULL;
            -- What a dropped namesake left behind gives way to the settings that move in.
            PERFORM _kwsearch.store(kind, entry, false);
            PERFORM _kwsearch.store(kind, entry, true);
        END LOOP;
    END LOOP;
EXCEPTION WHEN OTHERS THEN
    RAISE WARNING USING
        MESSAGE = 'the settings of kwsearch did not follow this rename',
        DETAIL = format('Another transaction may be changing them (%s).', SQLERRM),
        HINT = 'Repeat the calls of kw_configure and kw_link with the new name.';
END
$$;

-- ALTER INDEX renames a table too, and ALTER TYPE the columns of a typed table.
CREATE EVENT TRIGGER kwsearch_watch_names ON ddl_command_start
WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER SCHEMA',
             'ALTER INDEX', 'ALTER TYPE')
EXECUTE FUNCTION _kwsearch.watch_names();
COMMENT ON EVENT TRIGGER kwsearch_watch_names IS 'Notes what the names in kwsearch''s settings stand for.';

CREATE EVENT TRIGGER kwsearch_follow_renames ON ddl_command_end
WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER SCHEMA',
             'ALTER INDEX', 'ALTER TYPE')
EXECUTE FUNCTION _kwsearch.follow_renames();
COMMENT ON EVENT TRIGGER kwsearch_follow_renames IS 'Makes kwsearch''s settings follow a rename.';

-- Migrations often run with session_replication_role = replica.
ALTER EVENT TRIGGER kwsearch_watch_names ENABLE ALWAYS;
ALTER EVENT TRIGGER kwsearch_follow_renames ENABLE ALWAYS;
