"""What every layer stands on: the database, the state of a connection, the clock, errors and quoting."""
