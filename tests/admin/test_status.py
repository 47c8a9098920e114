"""kw_status."""

from psycopg.rows import namedtuple_row

from fixtures.shop import SHOP, found, new_role


def status(db):
    rows = db.cursor(row_factory=namedtuple_row).execute("SELECT * FROM kw_status()")
    return {".".join(filter(None, (row.table_name.removeprefix("public."), row.column_name))): row for row in rows}


def test_it_tells_what_is_searched_and_why(db):
    db.execute(f"""
        {SHOP}
        ALTER TABLE product ADD life interval;
        CREATE VIEW offer AS TABLE product;
        CREATE TABLE log (line text);
        SELECT kw_configure('log', searched => false), kw_configure('customer', 'city', searched => false)""")
    rows = status(db)
    for name, searched, reason in (
        ("customer", True, "1 link"),
        ("customer.id", True, "whole values"),
        ("customer.name", True, "text"),
        ("customer.city", False, "excluded"),
        ("customer.password_hash", False, "secret"),
        ("purchase.customer_id", False, "foreign key"),
        ("product.life", False, "type interval"),
        ("offer", False, "on request"),
        ("log", False, "excluded"),
    ):
        assert (rows[name].searched, reason in rows[name].reason) == (searched, True), name


def test_following_its_advice_leaves_none(db):
    db.execute(f"""{SHOP} CREATE MATERIALIZED VIEW "an offer's" AS SELECT id AS product_id, 'bargain' FROM product""")
    assert not any(row.indexed for row in status(db).values() if row.column_name != "id")
    for _ in range(4):
        for advice in {row.advice for row in status(db).values()} - {None}:
            for suggestion in db.execute(advice).fetchall():
                if len(suggestion) > 1:
                    db.execute(suggestion[-1])
    assert all(row.advice is None and (row.indexed or not row.searched) for row in status(db).values())
    assert len(found(db, "bargain alder")) == 1


def test_it_warns_of_every_scan(db):
    role = new_role(db)
    db.execute(f"""
        {SHOP}
        ALTER TABLE product ADD life interval;
        CREATE VIEW offer AS TABLE product;
        SELECT kw_configure('offer', searched => true), kw_configure('product', 'life', searched => true);
        SELECT kw_index();
        ALTER TABLE customer ENABLE ROW LEVEL SECURITY;
        GRANT SELECT ON customer, product, offer TO {role};
        SET ROLE {role}""")
    rows = status(db)
    assert "row-level security" in rows["customer"].reason
    assert "row-level security" in rows["customer.name"].reason
    assert (rows["offer"].indexed, "scans" in rows["offer"].reason) == (False, True)
    assert (rows["product.life"].indexed, "scans" in rows["product.life"].reason) == (False, True)
    assert (rows["product"].indexed, "scans" in rows["product"].reason) == (False, True)
    assert "purchase" not in rows


def test_it_tells_of_an_index_that_is_no_longer_used(db):
    db.execute(f"{SHOP}; SELECT kw_index(); SELECT kw_configure('product', 'notes', secret => true)")
    assert db.notices == ["run SELECT kw_index() to bring the indexes in line with this"]
    db.execute(status(db)["product"].advice)
    assert status(db)["product"].advice is None


def test_it_tells_what_a_table_is_taken_for_even_while_it_is_locked(cluster, db):
    db.execute("""
        CREATE TABLE order_status (id int PRIMARY KEY, name text);
        CREATE TABLE orders (id int PRIMARY KEY, status int REFERENCES order_status, deleted_at date);
        CREATE TABLE audit_log (line text);
        SET statement_timeout = '20s'""")
    rows = status(db)
    assert "role lookup (it is small" in rows["order_status"].reason
    assert "role entity; rows that it marks as deleted" in rows["orders"].reason
    assert "role history (it is named as a log" in rows["audit_log"].reason
    db.execute("SELECT kw_configure('audit_log', role => 'entity')")
    with cluster.connect(db.info.dbname) as other, other.transaction():
        other.execute("LOCK order_status")
        assert "role entity (set with kw_configure)" in status(db)["audit_log"].reason


def test_it_tells_of_a_table_of_ours_that_is_published(db):
    db.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    assert status(db) == {}
    db.execute("ALTER TABLE _kwsearch.summary SET LOGGED")
    (row,) = status(db).values()
    assert "publication everything" in row.reason
    db.execute(row.advice)
    assert status(db) == {}
