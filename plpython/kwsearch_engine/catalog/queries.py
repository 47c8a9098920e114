"""The statements that read the system catalogs. None of them locks a user's table, or names anything of ours."""

_ROW = "hashtid({0}.ctid) # hashtext({0}.xmin::text)"
_ROWS = "hash_array(array_agg({0}.ctid)) # hash_array(array_agg({0}.xmin))"
_IS_TABLE = "c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relpersistence <> 't'"

_EVERY_RELATION = f"""
SELECT c.oid, c.ctid, c.xmin, c.reltuples, c.relnamespace, c.relowner, c.relispartition, false AS has_namesake
FROM pg_class c WHERE c.oid >= 16384 AND {_IS_TABLE}
"""

# The relations of the schemas in $7 with their partitions, and then whatever those inherit from or point to.
# pg_class has no index on the schema, but pg_depend has.
_RELATIONS_OF_SCHEMAS = f"""
WITH RECURSIVE inside (oid) AS (
    SELECT objid FROM pg_depend
    WHERE refclassid = 2615 AND classid = 1259
      AND refobjid = ANY (ARRAY(SELECT oid FROM pg_namespace WHERE nspname = ANY ($7::name[])))
    UNION SELECT part FROM inside, LATERAL (
        SELECT inhrelid FROM pg_inherits WHERE inhparent = inside.oid
           AND (SELECT relispartition FROM pg_class WHERE oid = inhrelid) OFFSET 0) AS parts (part)
), needed (oid) AS (
    TABLE inside
    UNION SELECT parent FROM needed, LATERAL (
        SELECT inhparent FROM pg_inherits WHERE inhrelid = needed.oid
        UNION ALL SELECT confrelid FROM pg_constraint WHERE conrelid = needed.oid AND contype = 'f'
        OFFSET 0) AS parents (parent))
SELECT own.* FROM needed, LATERAL (
    SELECT c.oid, c.ctid, c.xmin, c.reltuples, c.relnamespace, c.relowner, c.relispartition,
           (SELECT true FROM pg_class o
            WHERE o.relname = c.relname AND o.oid <> c.oid AND o.oid >= 16384 AND o.relkind IN ('r', 'p')
              AND o.relpersistence <> 't' AND NOT o.relispartition AND has_schema_privilege(o.relnamespace, 'USAGE')
              AND has_any_column_privilege(o.oid, 'SELECT')
              AND o.relnamespace IS DISTINCT FROM to_regnamespace('_kwsearch')
            LIMIT 1) IS NOT NULL AS has_namesake
    FROM pg_class c WHERE c.oid = needed.oid AND {_IS_TABLE} OFFSET 0) AS own
"""

# Every change to a row of the system catalogs moves it, except that ANALYZE overwrites reltuples in place.
_VERSION = f"""
hashtextextended(concat(
    c.ctid, c.xmin, ' ', c.reltuples, has_table_privilege(c.oid, 'SELECT'),
    has_schema_privilege(c.relnamespace, 'USAGE'), row_security_active(c.oid), pg_has_role(c.relowner, 'USAGE'),
    (SELECT xmin::text || nspname FROM pg_namespace WHERE oid = c.relnamespace),
    (SELECT {_ROWS.format("a")} FROM pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0), ' ',
    (SELECT {_ROWS.format("k")} FROM pg_constraint k WHERE k.conrelid = c.oid), ' ',
    (SELECT sum(hashoid(inhparent)) FROM pg_inherits WHERE inhrelid = c.oid), ' ',
    CASE WHEN c.relispartition THEN pg_partition_root(c.oid)::oid END, ' ',
    (SELECT {_ROWS.format("i")} # hash_array(array_agg((SELECT xmin FROM pg_class WHERE oid = i.indexrelid)))
     FROM pg_index i WHERE i.indrelid = c.oid)), 0)
"""

_TYPE_VERSION = f"""
hashtext(concat(y.ctid, y.xmin, has_schema_privilege(y.typnamespace, 'USAGE'), y.typnamespace::regnamespace,
                (SELECT sum({_ROW.format("e")}) FROM pg_enum e WHERE e.enumtypid = y.oid)))
"""

_HOLDERS = """
pg_depend d,
LATERAL (SELECT p.ctid, p.xmin, p.proname, p.prosrc, p.proowner FROM pg_proc p WHERE p.oid = d.objid OFFSET 0) p
WHERE d.refclassid = 2615 AND d.refobjid = (SELECT to_regnamespace('_kwsearch_settings')::oid) AND d.classid = 1255
"""

# While nobody commits a write and this transaction has made none, nothing can have changed, and no more is read.
# A standby's snapshot does not list the running transactions, so there it proves nothing.
# The parameters are what the last check found: the role, the snapshot, the sum of versions, the types, and `shared`.
_CHECK = f"""
SELECT now.*, found.*
FROM (SELECT current_user::text AS role, pg_current_xact_id_if_assigned() IS NOT NULL AS has_written,
             CASE WHEN pg_current_xact_id_if_assigned() IS NULL AND NOT pg_is_in_recovery()
                  THEN pg_current_snapshot()::text END AS snapshot OFFSET 0) AS now
LEFT JOIN LATERAL (
    SELECT total, shared,
           CASE WHEN (now.role, total, shared) IS DISTINCT FROM ($2, $4, $6) THEN versions END AS versions,
           (SELECT coalesce(sum({_TYPE_VERSION}), 0)::bigint FROM pg_type y WHERE y.oid = ANY ($5)) AS types,
           (SELECT sum({_ROW.format("p")})::bigint FROM {_HOLDERS}) AS stored
    FROM (SELECT concat(sum(version), ' ', sum(oid * has_namesake::int)) AS total,
                 coalesce(json_agg(ARRAY[oid, version, has_namesake::int]), '[]')::text AS versions,
                 concat(pg_is_in_recovery(), (SELECT sum(hashoid(m.roleid)) FROM pg_auth_members m
                                              WHERE pg_has_role(m.roleid, 'USAGE'))) AS shared
          FROM (SELECT c.oid::bigint, has_namesake, {_VERSION} AS version FROM (RELATIONS) AS c
                WHERE c.relnamespace IS DISTINCT FROM (SELECT to_regnamespace('_kwsearch')::oid) OFFSET 0) AS each
          ) AS sums
    WHERE (now.role = $2 AND now.snapshot = $3) IS NOT TRUE OFFSET 0) AS found ON true
"""
CHECK_ALL = _CHECK.replace("RELATIONS", _EVERY_RELATION)
CHECK_SCHEMAS = _CHECK.replace("RELATIONS", _RELATIONS_OF_SCHEMAS)

# Names come from pg_identify_object_as_address, which sees a rename or a drop that the snapshot does not.
RELATIONS = """
SELECT c.oid::bigint, names[1] AS schema, names[2] AS name, format('%I.%I', names[1], names[2]) AS sql,
       c.relkind::text AS kind, c.reltuples::float8 AS rows,
       CASE WHEN c.relispartition THEN pg_partition_root(c.oid)::oid::bigint END AS root,
       ARRAY(SELECT inhparent::bigint FROM pg_inherits WHERE inhrelid = c.oid AND NOT c.relispartition) AS parents,
       has_table_privilege(c.oid, 'SELECT') AS wholly_readable,
       has_schema_privilege(c.relnamespace, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT') AS readable,
       row_security_active(c.oid) AS row_security, pg_has_role(c.relowner, 'USAGE') AS owned,
       c.relispopulated AND NOT (c.relpersistence = 'u' AND pg_is_in_recovery()) AS available,
       (SELECT true FROM pg_depend WHERE classid = 1259 AND objid = c.oid AND deptype = 'e' LIMIT 1) AS of_extension
FROM pg_class c, LATERAL (SELECT (pg_identify_object_as_address(1259, c.oid, 0)).object_names OFFSET 0) AS a (names)
WHERE c.oid = ANY ($2) AND names[2] IS NOT NULL
"""

# Looking a column up costs time, and stays in the backend's cache. Only a row with an xmax can be out of date.
COLUMNS = """
SELECT attrelid::bigint AS oid, attnum AS number, name, quote_ident(name) AS quoted, atttypid::bigint AS type,
       attnotnull AS not_null, attgenerated = 'v' AS is_virtual, attacl::text[] AS grants,
       has_table_privilege(attrelid, 'SELECT') OR has_column_privilege(attrelid, attnum, 'SELECT') AS readable,
       CASE WHEN attcollation NOT IN (0, 100) THEN attcollation::regcollation::text END AS collation,
       CASE WHEN attcollation NOT IN (0, 100)
            THEN (SELECT NOT collisdeterministic FROM pg_collation WHERE oid = attcollation) END AS loose
FROM (SELECT *, CASE WHEN xmax = '0' THEN attname::text
                     ELSE (pg_identify_object_as_address(1259, attrelid, attnum)).object_names[3] END AS name
      FROM pg_attribute WHERE attrelid = ANY ($2) AND attnum > 0 AND NOT attisdropped) AS a
WHERE NOT starts_with(name, '........pg.dropped.')
ORDER BY attrelid, attnum
"""

# Those of the columns of $2, those in $3, and what they are made of.
# pg_type_is_visible is NULL for a type that has been dropped since the snapshot.
TYPES = f"""
WITH RECURSIVE used (oid) AS (
    SELECT atttypid FROM pg_attribute WHERE attrelid = ANY ($2) AND attnum > 0
    UNION SELECT unnest($3)
    UNION SELECT (SELECT CASE WHEN typbasetype <> 0 THEN typbasetype WHEN typcategory = 'A' THEN typelem END
                  FROM pg_type WHERE oid = used.oid) FROM used)
SELECT oid::bigint, typname::text AS name, format_type(oid, -1) AS sql, typlen > 0 AS fixed_length,
       typbasetype::bigint AS base, CASE WHEN typcategory = 'A' THEN typelem::bigint ELSE 0 END AS element,
       typtype = 'e' AS is_enum, typtype = 'c' AS is_row, typcollation <> 0 AS collatable,
       has_schema_privilege(typnamespace, 'USAGE') AND pg_type_is_visible(oid) IS NOT NULL AS usable,
       ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = y.oid ORDER BY enumsortorder) AS labels,
       CASE WHEN typtype = 'b' AND oid >= 16384 AND typcategory <> 'A'
            THEN format('OPERATOR(%s.=)', typnamespace::regnamespace) ELSE '=' END AS equals,
       {_TYPE_VERSION} AS version
FROM pg_type y WHERE oid = ANY (ARRAY(TABLE used))
"""

# A foreign key with a PERIOD rests on an exclusion index. Unlike conperiod, that can be asked of every version.
CONSTRAINTS = """
SELECT conrelid::bigint AS oid, conname::text AS name, contype::text AS kind, conkey AS columns,
       confrelid::bigint AS parent, confkey AS parent_columns, convalidated AS validated, conparentid <> 0 AS is_copy,
       condeferrable AS deferrable, (SELECT indisexclusion FROM pg_index WHERE indexrelid = conindid) AS has_period
FROM pg_constraint WHERE conrelid = ANY ($2) AND (contype IN ('p', 'f') OR contype = 'u' AND condeferrable)
"""

# See sql/once/20_settings.sql.
STORED = f"""
SELECT split_part(proname, '_', 1) AS kind, substr(prosrc, 4) AS entries,
       (SELECT rolsuper FROM pg_roles WHERE oid = proowner) AS by_superuser
FROM {_HOLDERS} AND starts_with(prosrc, '-- [')
"""
