ALTER TABLE _kwsearch.source ADD dropped boolean;
CREATE OR REPLACE VIEW _kwsearch.usable_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server s WHERE pg_catalog.has_server_privilege(s.oid, 'USAGE'));
CREATE OR REPLACE VIEW _kwsearch.owned_source WITH (security_barrier) AS
    SELECT * FROM _kwsearch.source WHERE server OPERATOR(pg_catalog.=) ANY (
        SELECT srvname FROM pg_catalog.pg_foreign_server WHERE pg_catalog.pg_has_role(srvowner, 'USAGE'))
    WITH CHECK OPTION;

REVOKE DELETE ON _kwsearch.owned_source, _kwsearch.owned_source_word, _kwsearch.owned_source_edge FROM PUBLIC;
GRANT UPDATE (dropped) ON _kwsearch.owned_source TO PUBLIC;

DROP EVENT TRIGGER kwsearch_watch_servers;
DROP EVENT TRIGGER kwsearch_follow_servers;
DROP EVENT TRIGGER kwsearch_forget_servers;
DROP TRIGGER forget_graph ON _kwsearch.source;
DROP FUNCTION _kwsearch.follow_servers(), _kwsearch.forget_graph();
\ir ../../once/32_following.sql
