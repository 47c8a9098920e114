-- A summary of 0.1.0 stays as it is, and usable, until the next kw_summarize() builds it anew with hubs.
ALTER TABLE _kwsearch.summary ALTER word_pairs DROP NOT NULL;
ALTER TABLE _kwsearch.summary_word ADD uses int;
ALTER TABLE _kwsearch.summary_row ADD hub int, ADD words text[], ADD word_nodes int[];
ALTER TABLE _kwsearch.summary_node DROP CONSTRAINT summary_node_pkey, ADD PRIMARY KEY (name);

CREATE OR REPLACE VIEW _kwsearch.readable_summary_word WITH (security_barrier) AS
    SELECT * FROM _kwsearch.summary_word WHERE EXISTS (SELECT FROM _kwsearch.readable_summary);
