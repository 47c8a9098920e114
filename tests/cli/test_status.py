from fixtures.command import kwsearch


def faults(dsn):
    """The report, having checked that the exit code agrees with it."""
    done = kwsearch("status", "-d", dsn)
    assert done.returncode == int("\nfault " in done.stdout), done.stdout + done.stderr
    return done.stdout if done.returncode else None


def test_each_cure_leads_to_the_next_until_all_is_well(installation):
    plpython = installation.extension_dir / "plpython3u.control"
    saved = plpython.read_text()
    plpython.unlink()
    with installation.start() as server, server.connect() as connection:
        dsn = server.dsn()
        connection.execute("CREATE TABLE note AS SELECT 'teapot' AS name")
        assert "apt-get install postgresql-plpython3-" in faults(dsn)
        plpython.write_text(saved)
        assert "kwsearch install" in faults(dsn)
        kwsearch("install", "--pg-config", installation.pg_config)
        assert "kwsearch install" not in faults(dsn)
        assert "CREATE EXTENSION kwsearch CASCADE" in faults(dsn)
        connection.execute("CREATE EXTENSION kwsearch CASCADE")
        assert "kwsearch index" in faults(dsn)
        kwsearch("index", "-d", dsn)
        assert faults(dsn) is None

        connection.execute("UPDATE pg_extension SET extversion = '0.0.9' WHERE extname = 'kwsearch'")
        assert "ALTER EXTENSION kwsearch UPDATE" in faults(dsn)
        connection.execute("UPDATE pg_extension SET extversion = '99.0.0' WHERE extname = 'kwsearch'")
        assert "kwsearch install" in faults(dsn)
        kwsearch("uninstall", "--pg-config", installation.pg_config)
        assert "its files are gone" in faults(dsn)


def test_another_encoding(cluster):
    name = cluster.create_database("TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'", extension=False)
    assert "ENCODING 'UTF8'" in faults(cluster.dsn(name))


def test_columns_say_why(cluster, db):
    db.execute('CREATE TABLE "user\x1b[2J" (name text, password text); SELECT kw_index()')
    report = kwsearch("status", "--columns", "-d", cluster.dsn(db.info.dbname)).stdout
    assert ".name: searched" in report
    assert ".password: not searched (" in report
    assert "\x1b" not in report


def test_a_view_that_can_have_no_index_is_no_fault(cluster, db):
    db.execute("CREATE VIEW note AS SELECT 'teapot' AS name")
    db.execute("SELECT kw_configure('note', searched => true)")
    assert faults(cluster.dsn(db.info.dbname)) is None
