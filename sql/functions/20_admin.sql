CREATE FUNCTION @extschema@.kw_index(tables regclass[] DEFAULT NULL) RETURNS SETOF text
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT json_array_elements_text(_kwsearch.tell('admin.index', jsonb_build_object('tables', tables::oid[])))
$$;
COMMENT ON FUNCTION @extschema@.kw_index(regclass[]) IS
    'Builds the missing indexes of the tables that you own, and says what it built. Blocks writers meanwhile.';

CREATE FUNCTION @extschema@.kw_index_sql(tables regclass[] DEFAULT NULL) RETURNS SETOF text
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT json_array_elements_text(_kwsearch.ask('admin.index_sql', jsonb_build_object('tables', tables::oid[])))
$$;
COMMENT ON FUNCTION @extschema@.kw_index_sql(regclass[]) IS
    'What kw_index would build, as statements that do not block writers. Run them one by one, as with \gexec.';

CREATE FUNCTION @extschema@.kw_unindex(tables regclass[] DEFAULT NULL) RETURNS SETOF text
LANGUAGE sql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
    SELECT json_array_elements_text(_kwsearch.tell('admin.unindex', jsonb_build_object('tables', tables::oid[])))
$$;
COMMENT ON FUNCTION @extschema@.kw_unindex(regclass[]) IS 'Drops the indexes that kw_index built, and no others.';

CREATE FUNCTION @extschema@.kw_status()
RETURNS TABLE (table_name text, column_name text, searched boolean, reason text, indexed boolean, advice text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT * FROM json_to_recordset(_kwsearch.ask('admin.status', '{}'))
        AS status (table_name text, column_name text, searched boolean, reason text, indexed boolean, advice text)
$$;
COMMENT ON FUNCTION @extschema@.kw_status() IS
    'For each table and column that you can read: whether it is searched and indexed, why, and what to do.';

CREATE FUNCTION @extschema@.kw_configure(
    relation regclass, column_name text DEFAULT NULL, searched boolean DEFAULT NULL, weight float8 DEFAULT NULL,
    language text DEFAULT NULL, label boolean DEFAULT NULL, secret boolean DEFAULT NULL, reset boolean DEFAULT false,
    role text DEFAULT NULL, index_under_policy boolean DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.tell('admin.configure', jsonb_build_object(
        'relation', relation::oid, 'column_name', column_name, 'searched', searched, 'weight', weight,
        'language', language, 'label', label, 'secret', secret, 'reset', reset,
        'role', role, 'index_under_policy', index_under_policy));
END
$$;
COMMENT ON FUNCTION @extschema@.kw_configure(
    regclass, text, boolean, float8, text, boolean, boolean, boolean, text, boolean) IS
    'Includes or excludes a table or column, or sets its weight, language, label, secrecy or role. NULL changes nothing.';

CREATE FUNCTION @extschema@.kw_link(
    child regclass, child_columns text[], parent regclass, parent_columns text[] DEFAULT NULL,
    condition jsonb DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.tell('admin.link', jsonb_build_object(
        'child', child::oid, 'child_columns', child_columns, 'parent', parent::oid, 'parent_columns', parent_columns,
        'condition', condition));
END
$$;
COMMENT ON FUNCTION @extschema@.kw_link(regclass, text[], regclass, text[], jsonb) IS
    'Lets searches join two tables as if by a foreign key, for all child rows or those that meet the condition.';

CREATE FUNCTION @extschema@.kw_unlink(
    child regclass, child_columns text[] DEFAULT NULL, parent regclass DEFAULT NULL, parent_columns text[] DEFAULT NULL,
    condition jsonb DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.tell('admin.unlink', jsonb_build_object(
        'child', child::oid, 'child_columns', child_columns, 'parent', parent::oid, 'parent_columns', parent_columns,
        'condition', condition));
END
$$;
COMMENT ON FUNCTION @extschema@.kw_unlink(regclass, text[], regclass, text[], jsonb) IS
    'Removes the links of a table that kw_link made and that fit the other arguments.';

CREATE FUNCTION @extschema@.kw_suggest_links()
RETURNS TABLE (child text, child_columns text[], parent text, parent_columns text[], evidence text, sql text)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT * FROM json_to_recordset(_kwsearch.ask('admin.suggest_links', '{}'))
        AS link (child text, child_columns text[], parent text, parent_columns text[], evidence text, sql text)
$$;
COMMENT ON FUNCTION @extschema@.kw_suggest_links() IS
    'Likely joins that no foreign key declares, from names, types and sampled values, as kw_link calls.';

CREATE FUNCTION @extschema@.kw_add_synonyms(words text[]) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.tell('admin.add_synonyms', jsonb_build_object('words', words));
END
$$;
COMMENT ON FUNCTION @extschema@.kw_add_synonyms(text[]) IS
    'Makes words or phrases stand for each other, in text and in the names of tables and columns.';

CREATE FUNCTION @extschema@.kw_drop_synonyms(words text[]) RETURNS void
LANGUAGE plpgsql VOLATILE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM _kwsearch.tell('admin.drop_synonyms', jsonb_build_object('words', words));
END
$$;
COMMENT ON FUNCTION @extschema@.kw_drop_synonyms(text[]) IS
    'Takes these words out of each group of synonyms that has them all.';

CREATE FUNCTION @extschema@.kw_synonyms() RETURNS TABLE (words text[])
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT words FROM _kwsearch.synonym ORDER BY words
$$;
COMMENT ON FUNCTION @extschema@.kw_synonyms() IS 'Lists the groups of synonyms.';
