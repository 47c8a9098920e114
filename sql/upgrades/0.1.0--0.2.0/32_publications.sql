\ir ../../once/32_publications.sql
