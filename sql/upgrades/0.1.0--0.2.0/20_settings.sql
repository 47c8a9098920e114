-- Settings and links move out of their tables, whose names pass to views.

DROP EVENT TRIGGER kwsearch_watch_names;
DROP EVENT TRIGGER kwsearch_follow_renames;
DROP FUNCTION _kwsearch.watch_names(), _kwsearch.follow_renames();
DROP TABLE _kwsearch.watched;

ALTER TABLE _kwsearch.setting RENAME TO old_setting;
ALTER TABLE _kwsearch.link RENAME TO old_link;

\ir ../../once/20_settings.sql

DO $$
BEGIN
    SET LOCAL search_path = pg_catalog, pg_temp;
    PERFORM _kwsearch.write_holder(_kwsearch.holder_of(kind, entry), jsonb_agg(jsonb_strip_nulls(entry)), true)
    FROM (SELECT 'setting', to_jsonb(s) FROM _kwsearch.old_setting s
          UNION ALL SELECT 'link', to_jsonb(l) FROM _kwsearch.old_link l) AS old (kind, entry)
    GROUP BY _kwsearch.holder_of(kind, entry);
END
$$;

-- This also takes them off the list of tables to dump.
ALTER EXTENSION kwsearch DROP TABLE _kwsearch.old_setting;
ALTER EXTENSION kwsearch DROP TABLE _kwsearch.old_link;
DROP TABLE _kwsearch.old_setting, _kwsearch.old_link;

\ir ../../once/21_renames.sql
