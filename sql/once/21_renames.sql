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

CREATE FUNCTION _kwsearch.follow_renames() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
SET enable_seqscan = off SET jit = off AS $$
DECLARE
    place text := current_setting('kwsearch.watched', true);
    before json;
    moved record;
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
        -- What a dropped namesake left behind gives way to the settings that move in.
        WITH gone AS (
            DELETE FROM _kwsearch.setting s
            WHERE (s.schema_name, s.table_name) = (moved.schema_name, moved.table_name)
              AND moved.column_name IN ('', s.column_name)
            RETURNING *)
        INSERT INTO _kwsearch.setting
        SELECT moved.new_schema, moved.new_table, coalesce(nullif(moved.new_column, ''), column_name),
               searched, weight, language, label, secret
        FROM gone
        ON CONFLICT (schema_name, table_name, column_name) DO UPDATE
        SET (searched, weight, language, label, secret) =
            (excluded.searched, excluded.weight, excluded.language, excluded.label, excluded.secret);

        WITH gone AS (
            DELETE FROM _kwsearch.link
            WHERE (child_schema, child_table) = (moved.schema_name, moved.table_name)
              AND moved.column_name = ANY (array_append(child_columns, ''))
            RETURNING *)
        INSERT INTO _kwsearch.link
        SELECT moved.new_schema, moved.new_table, array_replace(child_columns, moved.column_name, moved.new_column),
               parent_schema, parent_table, parent_columns
        FROM gone ON CONFLICT DO NOTHING;

        WITH gone AS (
            DELETE FROM _kwsearch.link
            WHERE (parent_schema, parent_table) = (moved.schema_name, moved.table_name)
              AND moved.column_name = ANY (array_append(parent_columns, ''))
            RETURNING *)
        INSERT INTO _kwsearch.link
        SELECT child_schema, child_table, child_columns,
               moved.new_schema, moved.new_table, array_replace(parent_columns, moved.column_name, moved.new_column)
        FROM gone ON CONFLICT DO NOTHING;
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
