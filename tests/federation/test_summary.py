"""kw_summarize: the graph, against the paper's figures and against brute force, built and updated."""

import random
from collections import Counter

import psycopg
import pytest

from fixtures.federation import MUSIC, Federation, Graph, notes, random_database, set_limit, summarize
from fixtures.random_database import FILLER, WORDS
from kwsearch_engine.federation.summary.layout import BLOCK, hub_node


def state(db):
    return db.execute("SELECT state FROM kw_summary_status()").fetchone()[0]


def without_hubs(db):
    set_limit(db, "hubs", "MOST_PAIRS", 10**9)


def vocabulary(db):
    return {word for (word,) in db.execute("SELECT word FROM _kwsearch.summary_word")}


def test_the_papers_worked_weights(db):
    db.execute(MUSIC)
    summarize(db, 3)
    graph = Graph.stored(db)
    assert (graph.connections[0], graph.connections[2]) == (7, 4)
    assert round(graph.node_weight("anderson"), 3) == 1.040
    assert round(graph.node_weight("love"), 3) == 0.436
    assert round(graph.edge_weight("olson", "love", 2), 3) == 0.402
    assert [distance for distance in range(4) if graph.edge_weight("olson", "love", distance)] == [2, 3]


def test_the_papers_compression(db):
    db.execute(MUSIC)
    summarize(db, 3)
    members = "SELECT array_agg(word ORDER BY word) FROM _kwsearch.summary_word WHERE node > 0 GROUP BY node"
    nodes = [own for (own,) in db.execute(members)]
    assert len(nodes) == 8
    assert ["johni", "johny", "olson"] in nodes and ["heart", "hold", "pleas", "please"] in nodes
    pairs = (
        "SELECT DISTINCT least(node, other), greatest(node, other) FROM _kwsearch.summary_edge, unnest(others) other"
    )
    assert db.execute(pairs).rowcount == 16

    graph = Graph.stored(db)
    terms = set(graph.nodes) - {"johny", "please", "crazy", "little", "eternal"}
    assert len(terms) == 14
    assert len({(first, second) for first, second, _ in graph.edges if {first, second} <= terms}) == 49


@pytest.mark.parametrize(("seed", "distance"), [(0, 4), (2, 5), (4, 1), (5, 0)])
def test_the_graph_equals_brute_force(db, seed, distance):
    model = random_database(db, seed)
    without_hubs(db)
    summarize(db, distance)
    assert Graph.stored(db).flat() == pytest.approx(Graph.by_brute_force(model, distance).flat(), rel=1e-4)


class Forest:
    """Sparse enough that a few changes touch few rows. Has what Graph.by_brute_force asks of a RandomDatabase."""

    def __init__(self, db, seed):
        self.db, self.chance, self.last = db, random.Random(seed), 0
        db.execute(
            """CREATE TABLE twig (id int PRIMARY KEY, body text, up int REFERENCES twig ON DELETE SET NULL);
               CREATE TABLE leaf (id int, body text, up int REFERENCES twig ON DELETE CASCADE)"""
        )
        self.table_of = {}
        with db.transaction():
            for _ in range(150):
                self.insert()

    def text(self):
        rare = [f"rar{letter}{other}k" for letter in "bcdfghjklm" for other in "bcdfghjklm"]
        return " ".join(self.chance.choices(WORDS + FILLER + rare, k=self.chance.randint(0, 3)))

    def twig(self):
        twigs = [tag for tag, table in self.table_of.items() if table == "twig"]
        return self.chance.choice(twigs) if twigs and self.chance.random() < 0.7 else None

    def insert(self):
        self.last += 1
        table = self.chance.choice(["twig", "twig", "leaf"])
        self.db.execute(f"INSERT INTO {table} VALUES (%s, %s, %s)", [self.last, self.text(), self.twig()])
        self.table_of[self.last] = table

    def change(self):
        tag, table = self.chance.choice(list(self.table_of.items()))
        kind = self.chance.randrange(4)
        if kind == 0:
            self.insert()
        elif kind == 1:
            self.db.execute(f"DELETE FROM {table} WHERE id = %s", [tag])
        else:
            column, value = ("body", self.text()) if kind == 2 else ("up", self.twig())
            self.db.execute(f"UPDATE {table} SET {column} = %s WHERE id = %s", [value, tag])
        rows = self.db.execute("SELECT 'twig', * FROM twig UNION ALL SELECT 'leaf', * FROM leaf ORDER BY 2").fetchall()
        self.table_of = {tag: table for table, tag, _, _ in rows}
        self.words_of = {tag: body.split() for _, tag, body, _ in rows}.get
        self.links = {tag: set() for tag in self.table_of}
        for _, tag, _, up in rows:
            if up not in (None, tag):
                self.links[tag].add(up)
                self.links[up].add(tag)


@pytest.mark.parametrize(("seed", "distance"), [(1, 4), (2, 5)])
def test_an_update_equals_a_rebuild_on_source_and_coordinator(cluster, template, seed, distance):
    with Federation(cluster, template) as federation:
        made = []
        db = federation.add(
            "forest", lambda db: (without_hubs(db), made.append(Forest(db, seed))), max_distance=distance
        )
        forest, outcomes = made[0], []
        for turn in range(6):
            for _ in range(3):
                forest.change()
            outcomes.append(summarize(db, distance).split()[0])
            graph = Graph.stored(db).flat()
            assert graph == pytest.approx(Graph.by_brute_force(forest, distance).flat(), rel=1e-4)
            if turn % 2:
                outcomes.append(federation.refresh()["forest"])
                assert Graph.stored(federation.db, "source").flat() == graph
        assert outcomes.count("updated") >= 7

        words = vocabulary(db)
        summarize(db, 0)
        assert summarize(db, distance).startswith("built") and vocabulary(db) == words
        assert Graph.stored(db).flat() == graph
        assert federation.refresh() == {"forest": "fetched"}
        assert Graph.stored(federation.db, "source").flat() == graph


def edges_by_brute_force(db, max_distance):
    """From the summary's own rows and links: by two nodes and a distance, the paths that pass through no hub."""
    rows = {own[0]: own[1:] for own in db.execute("SELECT id, relation, hub, nodes FROM _kwsearch.summary_row")}
    links = {frozenset(link) for link in db.execute("TABLE _kwsearch.summary_link")}
    edges, paths = Counter(), [(row,) for row in rows]
    for distance in range(max_distance + 1):
        for path in paths:
            (_, from_hub, own), (table, hub, far) = rows[path[0]], rows[path[-1]]
            if hub is not None:
                edges.update((node, hub_node(table, hub), distance) for node in own)
            elif from_hub is None:
                edges.update((node, other, distance) for node in own for other in far if other < node)
        onward = [path for path in paths if len(path) == 1 or rows[path[-1]][1] is None]
        paths = [(*path, row) for path in onward for link in links if path[-1] in link for row in link - set(path)]
    return edges


def test_an_update_keeps_the_edges_to_hubs_right_as_rows_become_hubs(db):
    forest, hubs = Forest(db, 3), []
    set_limit(db, "hubs", "MOST_PAIRS", 15)
    summarize(db)
    for turn in range(5):
        for _ in range(3):
            forest.change()
        lonely = (
            "SELECT id FROM twig WHERE NOT EXISTS (SELECT FROM leaf WHERE leaf.up = twig.id) ORDER BY id DESC LIMIT 1"
        )
        db.execute(
            f"INSERT INTO leaf SELECT {1000 + 10 * turn} + n, 'zorb vex', ({lonely}) FROM generate_series(1, 4) n"
        )
        assert summarize(db).startswith("updated")
        hubs.append(db.execute("SELECT count(hub) FROM _kwsearch.summary_row").fetchone()[0])
        stored = db.execute(
            f"""SELECT node, block * {BLOCK} + other, distance, paths
                FROM _kwsearch.summary_edge, unnest(others, cases) AS listed (other, paths) WHERE node > 0"""
        )
        assert {own[:3]: own[3] for own in stored} == edges_by_brute_force(db, 4)
    assert 5 < hubs[0] < hubs[-1]


def test_a_long_text_and_a_crowded_row_are_not_multiplied_out(db):
    db.execute(
        """CREATE TABLE hub (id int PRIMARY KEY, body text); CREATE TABLE spoke (hub int REFERENCES hub, body text);
           CREATE TEMP VIEW word AS
               SELECT translate(n::text, '0123456789', 'bcfghjkmpq') || 'x' AS word FROM generate_series(1, 2000) AS n;
           INSERT INTO hub SELECT 1, NULL UNION SELECT 2, string_agg(word, ' ') FROM word;
           INSERT INTO spoke SELECT 1, word FROM word"""
    )
    assert summarize(db) == "built the summary: 2,002 rows, 2,000 links, 2,000 nodes, 2 hubs"
    assert db.execute("SELECT sum(cardinality(others)) FROM _kwsearch.summary_edge WHERE node > 0").fetchone() == (
        4000,
    )
    assert db.execute("SELECT connections FROM _kwsearch.summary").fetchone() == ([2001, 0, 2000 * 1999 // 2, 0, 0],)


def test_an_update_forgets_the_words_and_keys_of_a_deleted_row(db):
    db.execute(MUSIC + "INSERT INTO artist VALUES (77, 'Loving Manning of Oslo'), (78, 'Man')")
    summarize(db)
    before = vocabulary(db)
    db.execute("DELETE FROM artist WHERE id = 77")
    assert summarize(db).startswith("updated")
    assert before - vocabulary(db) == {"=77", "loving", "manning", "of", "oslo"}


def test_edges_beyond_the_first_block(cluster, template):
    with Federation(cluster, template) as federation:
        federation.add(
            "wide",
            """CREATE TABLE note (body text);
               INSERT INTO note SELECT concat_ws(' ', 'zorb', word, word)
               FROM generate_series(1, 4200) AS n, translate(n::text, '0123456789', 'bcfghjkmpq') AS word""",
            max_distance=0,
        )
        assert federation.db.execute("SELECT max(node) FROM _kwsearch.source_word").fetchone()[0] > 4096
        federation.sources["wide"].execute("INSERT INTO note VALUES ('qqq qqp')")
        summarize(federation.sources["wide"], 0)
        assert federation.chosen("qqq qqp") == []
        federation.refresh()
        assert federation.chosen("qqq qqp") == federation.chosen("zorb qqq") == ["wide"]
        assert federation.chosen("qqq qqm") == []


def test_status_follows_every_kind_of_change(db):
    assert state(db) == "missing"
    db.execute(MUSIC + "ALTER TABLE song ADD seconds int")
    summarize(db)
    db.execute("VACUUM FULL artist, performs")
    assert state(db) == "current"
    assert summarize(db) == "the summary is up to date"
    for change in [
        "UPDATE song SET title = 'Wish' WHERE id = 3",
        "UPDATE performs SET artist_id = 1 WHERE song_id = 5",
        "UPDATE song SET seconds = 200",
        "SELECT kw_configure('disc', 'title', searched => false)",
        "SELECT kw_add_synonyms('{tune, song}')",
        "ALTER TABLE artist RENAME TO singer",
    ]:
        db.execute(change)
        assert state(db) == "stale", change
        summarize(db)
        assert state(db) == "current"
    assert "wish" in vocabulary(db) and not {"crazy", "eternal"} & vocabulary(db)


def test_secrets_never_enter(db):
    db.execute(
        """CREATE TABLE account (token text PRIMARY KEY, name text, password text, diary text, secret_pin int);
           CREATE TABLE visit (account text REFERENCES account, place text);
           INSERT INTO account VALUES ('zorbkey', 'ada', 'quaxword', 'blickday', 987654);
           INSERT INTO visit VALUES ('zorbkey', 'oslo')"""
    )
    summarize(db)
    assert "blickday" in vocabulary(db)
    db.execute("SELECT kw_configure('account', 'diary', secret => true)")
    summarize(db)
    assert vocabulary(db) == {"ada", "oslo"}
    assert ("ada", "oslo", 1) in Graph.stored(db).edges
    tables = "SELECT oid::regclass::text FROM pg_class WHERE relname LIKE 'summary%' AND relkind = 'r'"
    stored = str([db.execute(f"TABLE {table}").fetchall() for (table,) in db.execute(tables).fetchall()])
    assert "oslo" in stored
    assert not any(secret in stored for secret in ("zorb", "quax", "blick", "987654", "password", "diary"))


def test_markup_and_the_secrets_of_a_document_never_enter(db):
    db.execute(
        """CREATE TABLE site (page text, config json);
           INSERT INTO site VALUES ('<p class="glork">ada</p>', '{"smtp": {"host": "oslo", "password": "quaxword"}}')"""
    )
    summarize(db)
    assert vocabulary(db) == {"ada", "oslo"}


def test_a_huge_summary_is_refused_with_its_cure_unless_forced(db):
    db.execute(MUSIC + "INSERT INTO song VALUES (8, 'Wish', 6)")
    set_limit(db, "summarize", "MOST_BYTES", 10_000)
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="GB of memory") as refusal:
        summarize(db)
    assert "public.song" in refusal.value.diag.message_hint and state(db) == "missing"
    assert summarize(db, 4, True).startswith("built")
    db.execute("UPDATE artist SET name = 'Jane Anderson' WHERE id = 1")
    summarize(db)
    assert "jane" in vocabulary(db)


def test_progress_and_odd_databases(db):
    assert summarize(db) == "built the summary: 0 rows, 0 links, 0 nodes"
    db.execute(
        """CREATE SCHEMA "a {b}"; CREATE TABLE "a {b}"."it's ""%s" ("{0}\\" text PRIMARY KEY, "t.x" numeric);
           INSERT INTO "a {b}"."it's ""%s" VALUES (E'zorb \\\\ {}'' $2', 'NaN')"""
    )
    db.execute(notes("", "the"))
    db.notices.clear()
    with db.transaction():
        summarize(db, 1)
        summarize(db, 2)
    assert vocabulary(db) == {"zorb", "2", "the"}
    assert {"reading 2 tables", "connecting rows", "weighing edges"} <= set(db.notices)
    assert not db.execute("SELECT FROM pg_class WHERE relpersistence = 't'").rowcount


@pytest.mark.parametrize("distance", [-1, 10])
def test_a_bad_distance(db, distance):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="0 to 9"):
        summarize(db, distance)
