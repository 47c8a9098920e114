-- Under row security the planner uses an index only if all that leads to it is LEAKPROOF, which takes a superuser.
-- kw_index builds on this operator class only for a table with index_under_policy, so no other table is affected.
-- None of these functions fails on any value. The high cost keeps the test behind a policy wherever no index serves it.
ALTER FUNCTION _kwsearch.field_v2(anyelement) LEAKPROOF;
ALTER FUNCTION _kwsearch.words_v2(regdictionary, text[]) LEAKPROOF;

CREATE FUNCTION _kwsearch.matches_v2(tsvector, tsquery) RETURNS boolean
LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 100 AS 'ts_match_vq';

-- Its estimate reads no statistics, which would tell of hidden rows.
CREATE OPERATOR _kwsearch.@@@ (
    LEFTARG = tsvector, RIGHTARG = tsquery, FUNCTION = _kwsearch.matches_v2, RESTRICT = pg_catalog.contsel
);

CREATE OPERATOR CLASS _kwsearch.policy_ops FOR TYPE tsvector USING gin AS
    OPERATOR 1 pg_catalog.@@ (tsvector, tsquery),
    OPERATOR 2 _kwsearch.@@@ (tsvector, tsquery),
    FUNCTION 1 pg_catalog.gin_cmp_tslexeme(text, text),
    FUNCTION 2 pg_catalog.gin_extract_tsvector(tsvector, internal, internal),
    FUNCTION 3 pg_catalog.gin_extract_tsquery(tsvector, internal, int2, internal, internal, internal, internal),
    FUNCTION 4 pg_catalog.gin_tsquery_consistent(internal, int2, tsvector, int4, internal, internal, internal, internal),
    FUNCTION 5 pg_catalog.gin_cmp_prefix(text, text, int2, internal),
    FUNCTION 6 pg_catalog.gin_tsquery_triconsistent(internal, int2, tsvector, int4, internal, internal, internal),
    STORAGE text;
