-- This database's keyword relationship graph. It holds counts and sums, not weights: one new row changes
-- every weight, but only the counts around it.

CREATE TABLE _kwsearch.summary (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    max_distance int NOT NULL,
    versions uuid[] NOT NULL,  -- one for the build, then one for each update; a revision is a place in it
    summarized_at timestamptz NOT NULL,
    outline text NOT NULL,  -- the tables and columns that a query can name
    extents text NOT NULL,  -- the least and greatest value of each number and date
    connections bigint[] NOT NULL,  -- paths between rows with words, by distance from 0
    word_pairs float8,  -- only in a summary that 0.1.0 made
    columns_read jsonb NOT NULL,
    signature text NOT NULL,  -- of how the tables were read
    fingerprint text NOT NULL,  -- of what was read
    time_zone text NOT NULL
);

-- A word as written, or a stem, and its node. Stop words and keys have node 0, which has no edges.
CREATE TABLE _kwsearch.summary_word (
    word text COLLATE pg_catalog."C",
    node int,
    holders int NOT NULL,  -- rows that hold the node
    share float8 NOT NULL,  -- the sum of its term frequencies in them
    uses int,  -- rows that have this very word
    PRIMARY KEY (word, node)
);

-- A node's edges to one block of other nodes. An edge is the sum of what is listed under its two ends.
-- A block below zero has the node's edges to the hubs of one table.
CREATE TABLE _kwsearch.summary_edge (
    node int,
    block int,
    revision int NOT NULL,
    distance int2,
    others int2[] NOT NULL,  -- places in the block
    cases int[] NOT NULL,  -- paths that connect the two nodes
    shares float8[] NOT NULL,  -- the sum of their pairwise frequencies
    PRIMARY KEY (node, block, distance)
);

-- What the graph was made from, so that an update can take away what a deleted row added.
CREATE TABLE _kwsearch.summary_node (id int NOT NULL, name text COLLATE pg_catalog."C" PRIMARY KEY);
CREATE TABLE _kwsearch.summary_row (
    id int PRIMARY KEY,
    relation int NOT NULL,
    digest bytea NOT NULL,
    nodes int[] NOT NULL,
    shares float8[] NOT NULL,
    hub int,  -- its number among its table's hubs
    words text[],
    word_nodes int[]
);
CREATE TABLE _kwsearch.summary_link (child int, parent int, PRIMARY KEY (child, parent));

SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary_word', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary_edge', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary_node', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary_row', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.summary_link', '');

-- Row security would stop the owner's pg_dump, so everyone else goes through the views below.
GRANT SELECT, INSERT, UPDATE, DELETE
ON _kwsearch.summary, _kwsearch.summary_word, _kwsearch.summary_edge,
   _kwsearch.summary_node, _kwsearch.summary_row, _kwsearch.summary_link
TO pg_database_owner;

-- Whether the caller can read every row of every column that went into a summary.
CREATE FUNCTION _kwsearch.may_read_summary(columns_read jsonb) RETURNS boolean
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT has_table_privilege('_kwsearch.summary', 'SELECT') OR NOT EXISTS (
        SELECT FROM jsonb_array_elements(columns_read) AS listed (names)
        WHERE NOT EXISTS (
            SELECT FROM pg_namespace n
            JOIN pg_class c ON c.relnamespace = n.oid
            JOIN pg_attribute a ON a.attrelid = c.oid
            WHERE n.nspname = (names ->> 0)::name AND c.relname = (names ->> 1)::name
              AND a.attname = (names ->> 2)::name AND has_schema_privilege(n.oid, 'USAGE')
              AND has_column_privilege(c.oid, a.attnum, 'SELECT') AND NOT row_security_active(c.oid)))
$$;

CREATE VIEW _kwsearch.summary_exists AS SELECT single FROM _kwsearch.summary;
CREATE VIEW _kwsearch.readable_summary WITH (security_barrier) AS
    SELECT * FROM _kwsearch.summary WHERE _kwsearch.may_read_summary(columns_read);
CREATE VIEW _kwsearch.readable_summary_word WITH (security_barrier) AS
    SELECT * FROM _kwsearch.summary_word WHERE EXISTS (SELECT FROM _kwsearch.readable_summary);
CREATE VIEW _kwsearch.readable_summary_edge WITH (security_barrier) AS
    SELECT * FROM _kwsearch.summary_edge WHERE EXISTS (SELECT FROM _kwsearch.readable_summary);

GRANT SELECT
ON _kwsearch.summary_exists, _kwsearch.readable_summary, _kwsearch.readable_summary_word,
   _kwsearch.readable_summary_edge
TO PUBLIC;
