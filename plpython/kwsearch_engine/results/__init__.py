"""From ranked answers to what the SQL functions return. Whole rows are fetched only here, for the winners."""
