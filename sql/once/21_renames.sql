-- Two event triggers make settings follow a rename. With no settings they read three empty tables.

CREATE FUNCTION _kwsearch.watch_names() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    WITH named (schema_name, table_name, column_name) AS (
        SELECT schema_name, table_name, unnest(ARRAY['', column_name]) FROM _kwsearch.setting
        UNION SELECT child_schema, child_table, unnest(array_append(child_columns, '')) FROM _kwsearch.link
        UNION SELECT parent_schema, parent_table, unnest(array_append(parent_columns, '')) FROM _kwsearch.link
    ), present AS (
        SELECT named.*, c.oid, coalesce(a.attnum, 0::int2)
        FROM named
        JOIN pg_namespace n ON n.nspname = schema_name
        JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = table_name
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = column_name
        WHERE column_name = '' OR a.attnum IS NOT NULL
    ), stale AS (
        -- Another session's ALTER must never have to wait for this one.
        DELETE FROM _kwsearch.watched WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM _kwsearch.watched w WHERE ROW(w.*) NOT IN (SELECT * FROM present) FOR UPDATE SKIP LOCKED))
    )
    INSERT INTO _kwsearch.watched SELECT * FROM present EXCEPT SELECT * FROM _kwsearch.watched;
END
$$;

CREATE FUNCTION _kwsearch.follow_renames() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    moved record;
BEGIN
    FOR moved IN
        SELECT DISTINCT w.schema_name, w.table_name, w.column_name,
               n.nspname::text AS new_schema, c.relname::text AS new_table, coalesce(a.attname::text, '') AS new_column
        FROM _kwsearch.watched w
        JOIN pg_class c ON c.oid = w.relation
        JOIN pg_namespace n ON n.oid = c.relnamespace
        LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = w.column_number AND NOT a.attisdropped
        WHERE CASE WHEN w.column_name = '' THEN (n.nspname, c.relname) <> (w.schema_name, w.table_name)
                   ELSE a.attname <> w.column_name END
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
END
$$;

CREATE EVENT TRIGGER kwsearch_watch_names ON ddl_command_start
WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER SCHEMA')
EXECUTE FUNCTION _kwsearch.watch_names();
COMMENT ON EVENT TRIGGER kwsearch_watch_names IS 'Notes what the names in kwsearch''s settings stand for.';

CREATE EVENT TRIGGER kwsearch_follow_renames ON ddl_command_end
WHEN TAG IN ('ALTER TABLE', 'ALTER VIEW', 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER SCHEMA')
EXECUTE FUNCTION _kwsearch.follow_renames();
COMMENT ON EVENT TRIGGER kwsearch_follow_renames IS 'Makes kwsearch''s settings follow a rename.';
