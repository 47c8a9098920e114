-- A coordinator's sources, with copies of their summaries. A source goes by its server's name, to survive a dump.

CREATE TABLE _kwsearch.source (
    id bigint PRIMARY KEY,
    server name NOT NULL UNIQUE,
    server_oid oid,  -- only a dump of 0.1.0 fills it
    version uuid,  -- NULL, like the rest, if the source has no summary
    max_distance int,
    summarized_at timestamptz,
    fetched_at timestamptz,
    outline text,
    outline_digest bytea,
    extents text,
    connections bigint[],
    dropped boolean  -- setting it deletes the row
);

CREATE TABLE _kwsearch.source_word (
    source bigint,
    word text COLLATE pg_catalog."C",
    node int,
    holders int NOT NULL,
    share float8 NOT NULL,
    PRIMARY KEY (source, word, node)
);

CREATE TABLE _kwsearch.source_edge (
    source bigint,
    node int,
    block int,
    distance int2,
    others int2[] NOT NULL,
    cases int[] NOT NULL,
    shares float8[] NOT NULL,
    PRIMARY KEY (source, node, block, distance)
);

SELECT pg_catalog.pg_extension_config_dump('_kwsearch.source', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.source_word', '');
SELECT pg_catalog.pg_extension_config_dump('_kwsearch.source_edge', '');

-- For pg_dump and pg_restore. Row security would stop those, so the functions go through the views below.
GRANT SELECT, INSERT ON _kwsearch.source, _kwsearch.source_word, _kwsearch.source_edge TO pg_database_owner;

-- Whoever may use a server reads its summary. IS TRUE makes one hash of the sources, and keeps it out of the index.
CREATE VIEW _kwsearch.usable_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server s WHERE pg_catalog.has_server_privilege(s.oid, 'USAGE'));
CREATE VIEW _kwsearch.usable_source_word WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source_word
    WHERE (source OPERATOR(pg_catalog.=) ANY (SELECT id FROM _kwsearch.usable_source)) IS TRUE;
CREATE VIEW _kwsearch.usable_source_edge WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source_edge
    WHERE (source OPERATOR(pg_catalog.=) ANY (SELECT id FROM _kwsearch.usable_source)) IS TRUE;

-- Only its owner writes it.
CREATE VIEW _kwsearch.owned_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server WHERE pg_catalog.pg_has_role(srvowner, 'USAGE'))
    WITH CHECK OPTION;
CREATE VIEW _kwsearch.owned_source_word WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source_word
    WHERE (source OPERATOR(pg_catalog.=) ANY (SELECT id FROM _kwsearch.owned_source)) IS TRUE
    WITH CHECK OPTION;
CREATE VIEW _kwsearch.owned_source_edge WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source_edge
    WHERE (source OPERATOR(pg_catalog.=) ANY (SELECT id FROM _kwsearch.owned_source)) IS TRUE
    WITH CHECK OPTION;

GRANT SELECT ON _kwsearch.usable_source, _kwsearch.usable_source_word, _kwsearch.usable_source_edge TO PUBLIC;
-- Whoever may delete from a view may lock its table against everyone. So the trigger below does the deleting.
GRANT SELECT, INSERT ON _kwsearch.owned_source, _kwsearch.owned_source_word, _kwsearch.owned_source_edge TO PUBLIC;
GRANT UPDATE (version, max_distance, summarized_at, fetched_at, outline, outline_digest, extents, connections, dropped)
ON _kwsearch.owned_source TO PUBLIC;
GRANT UPDATE (others, cases, shares) ON _kwsearch.owned_source_edge TO PUBLIC;
