-- These gain arguments.
DROP FUNCTION @extschema@.kw_configure(regclass, text, boolean, float8, text, boolean, boolean, boolean);
DROP FUNCTION @extschema@.kw_link(regclass, text[], regclass, text[]);
DROP FUNCTION @extschema@.kw_unlink(regclass, text[], regclass, text[]);
