-- A B-tree refuses a long value. So one of ours on values of variable length stays only while a foreign key bounds
-- them: it goes with that key, or when its column takes such a type. Whoever drops the parent may not own the child.
CREATE FUNCTION _kwsearch.drop_unbounded_indexes() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
    changed oid[];
    unbounded regclass;
BEGIN
    -- A dump turns this off. It makes indexes before their keys, and drops them by name after.
    IF current_setting('check_function_bodies') = 'off' THEN
        RETURN;
    ELSIF TG_EVENT = 'sql_drop' THEN
        changed := ARRAY(SELECT to_regclass(format('%I.%I', address_names[1], address_names[2]))
                         FROM pg_event_trigger_dropped_objects() WHERE object_type = 'table constraint');
    ELSE
        changed := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
    END IF;
    FOR unbounded IN
        WITH RECURSIVE family (oid) AS (
            SELECT unnest(changed) UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = family.oid)
        SELECT indexrelid FROM pg_index JOIN pg_class c ON c.oid = indexrelid
        WHERE indrelid = ANY (ARRAY(TABLE family)) AND relname ~ '^kwsearch_.*_[0-9a-f]{8}$' AND relam = 403
          AND NOT indisunique AND NOT relispartition
          AND EXISTS (SELECT FROM pg_attribute WHERE attrelid = indrelid AND attnum = ANY (indkey) AND attlen < 0)
          AND NOT EXISTS (SELECT FROM pg_constraint
                          WHERE conrelid = indrelid AND contype = 'f' AND conkey @> indkey::int2[])
    LOOP
        -- Never take a stronger lock than the user's command did.
        CONTINUE WHEN NOT EXISTS (
            SELECT FROM pg_locks JOIN pg_index ON indrelid = relation
            WHERE indexrelid = unbounded AND pid = pg_backend_pid() AND mode = 'AccessExclusiveLock');
        RAISE NOTICE USING
            MESSAGE = format('dropped index %s, which could now refuse a long value', unbounded),
            HINT = 'If searches still join by its columns, run kw_index() again.';
        EXECUTE format('DROP INDEX %s', unbounded);
    END LOOP;
EXCEPTION WHEN OTHERS THEN
    RAISE WARNING USING
        MESSAGE = format('kwsearch could not check its indexes after this command: %s', SQLERRM),
        HINT = 'Run kw_index() again.';
END
$$;

CREATE EVENT TRIGGER kwsearch_follow_types ON ddl_command_end WHEN TAG IN ('ALTER TABLE')
EXECUTE FUNCTION _kwsearch.drop_unbounded_indexes();
COMMENT ON EVENT TRIGGER kwsearch_follow_types IS 'Drops a B-tree of kwsearch''s whose column can now hold long values.';

CREATE EVENT TRIGGER kwsearch_follow_keys ON sql_drop WHEN TAG IN ('DROP TABLE', 'DROP SCHEMA', 'ALTER TABLE')
EXECUTE FUNCTION _kwsearch.drop_unbounded_indexes();
COMMENT ON EVENT TRIGGER kwsearch_follow_keys IS 'Drops a B-tree of kwsearch''s whose foreign key no longer bounds it.';

ALTER EVENT TRIGGER kwsearch_follow_types ENABLE ALWAYS;
ALTER EVENT TRIGGER kwsearch_follow_keys ENABLE ALWAYS;
