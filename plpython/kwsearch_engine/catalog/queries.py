"""The statements that read the system catalogs."""

_USER_RELATIONS = "c.oid >= 16384 AND c.relpersistence <> 't' AND c.relnamespace <> '_kwsearch'::regnamespace"
_VERSION = "hashtid({0}.ctid) # hashtext({0}.xmin::text)"

# While nobody commits a write and this transaction has made none, nothing can have changed.
# A standby's snapshot does not list the running transactions, so there it proves nothing.
STAMP = """
SELECT current_user AS role,
       CASE WHEN pg_current_xact_id_if_assigned() IS NULL AND NOT pg_is_in_recovery()
            THEN pg_current_snapshot()::text END AS snapshot
"""

FINGERPRINT = f"""
SELECT concat_ws(' ',
    (SELECT sum(hashtext(concat(c.ctid, c.xmin, ' ', c.reltuples, CASE WHEN c.relkind IN ('r', 'p', 'v', 'm', 'f') THEN
            concat(has_table_privilege(c.oid, 'SELECT'), has_schema_privilege(c.relnamespace, 'USAGE'),
                   row_security_active(c.oid), pg_has_role(c.relowner, 'USAGE'),
                   (SELECT sum({_VERSION.format("a")}) FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0))
            WHEN c.relkind IN ('i', 'I') THEN (SELECT i.indisvalid::text FROM pg_index i WHERE i.indexrelid = c.oid)
            END)))
     FROM pg_class c WHERE {_USER_RELATIONS} AND c.relkind <> 't' AND c.relnamespace <> 99),
    (SELECT sum({_VERSION.format("k")}) FROM pg_constraint k WHERE k.oid >= 16384 AND k.contype IN ('p', 'f')),
    (SELECT sum({_VERSION.format("n")}) FROM pg_namespace n WHERE NOT starts_with(n.nspname, 'pg_')),
    (SELECT sum({_VERSION.format("y")}) FROM pg_type y WHERE y.oid >= 16384 AND y.typtype IN ('d', 'e', 'r')),
    (SELECT sum({_VERSION.format("e")}) FROM pg_enum e),
    (SELECT sum(hashoid(m.roleid)) FROM pg_auth_members m WHERE pg_has_role(m.roleid, 'USAGE')),
    (SELECT sum({_VERSION.format("s")}) FROM _kwsearch.setting s),
    (SELECT sum({_VERSION.format("l")}) FROM _kwsearch.link l),
    pg_is_in_recovery()) AS fingerprint
"""

# Names come from pg_identify_object_as_address, which sees a rename or a drop that the snapshot does not.
RELATIONS = f"""
SELECT c.oid::bigint, names[1] AS schema, names[2] AS name, format('%I.%I', names[1], names[2]) AS sql,
       c.relkind::text AS kind, c.reltuples::float8 AS rows,
       CASE WHEN c.relispartition THEN pg_partition_root(c.oid)::oid::bigint END AS root,
       ARRAY(SELECT inhparent::bigint FROM pg_inherits WHERE inhrelid = c.oid AND NOT c.relispartition) AS parents,
       has_table_privilege(c.oid, 'SELECT') AS wholly_readable,
       has_schema_privilege(c.relnamespace, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT') AS readable,
       row_security_active(c.oid) AS row_security, pg_has_role(c.relowner, 'USAGE') AS owned,
       c.relispopulated AND NOT (c.relpersistence = 'u' AND pg_is_in_recovery()) AS available,
       EXISTS (SELECT FROM pg_depend WHERE classid = 1259 AND objid = c.oid AND deptype = 'e') AS of_extension
FROM pg_class c, LATERAL (SELECT (pg_identify_object_as_address(1259, c.oid, 0)).object_names OFFSET 0) AS a (names)
WHERE {_USER_RELATIONS} AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND names[2] IS NOT NULL
"""

COLUMNS = """
SELECT attrelid::bigint AS oid, attnum AS number, name, quote_ident(name) AS quoted, atttypid::bigint AS type,
       attnotnull AS not_null, has_column_privilege(attrelid, attnum, 'SELECT') AS readable,
       CASE WHEN attcollation NOT IN (0, 100) THEN attcollation::regcollation::text END AS collation,
       (SELECT NOT collisdeterministic FROM pg_collation WHERE oid = attcollation) AS loose
FROM pg_attribute,
     LATERAL (SELECT (pg_identify_object_as_address(1259, attrelid, attnum)).object_names[3] OFFSET 0) AS a (name)
WHERE attrelid = ANY ($2) AND attnum > 0 AND NOT attisdropped AND name IS NOT NULL
ORDER BY attrelid, attnum
"""

# pg_type_is_visible is NULL for a type that has been dropped since the snapshot.
TYPES = """
SELECT oid::bigint, typname::text AS name, format_type(oid, -1) AS sql, typlen > 0 AS fixed_length,
       typbasetype::bigint AS base, CASE WHEN typcategory = 'A' THEN typelem::bigint ELSE 0 END AS element,
       typtype = 'e' AS is_enum, typtype = 'c' AS is_row, typcollation <> 0 AS collatable,
       has_schema_privilege(typnamespace, 'USAGE') AND pg_type_is_visible(oid) IS NOT NULL AS usable,
       ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = y.oid ORDER BY enumsortorder) AS labels,
       CASE WHEN typtype = 'b' AND oid >= 16384 AND typcategory <> 'A'
            THEN format('OPERATOR(%s.=)', typnamespace::regnamespace) ELSE '=' END AS equals
FROM pg_type y WHERE oid = ANY ($2)
"""

# $3 are partitions that stand alone, and so need the keys that they have from the whole.
CONSTRAINTS = """
SELECT conname::text AS name, contype = 'p' AS is_primary, conrelid::bigint AS child, conkey AS child_columns,
       confrelid::bigint AS parent, confkey AS parent_columns, convalidated AS validated
FROM pg_constraint
WHERE conrelid = ANY ($2) AND contype IN ('p', 'f') AND (conparentid = 0 OR ARRAY[conrelid, confrelid] && $3)
"""

SETTINGS = "SELECT * FROM _kwsearch.setting"

LINKS = "SELECT * FROM _kwsearch.link"
