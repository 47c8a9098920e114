"""kw_select_sources: its scores, what it rules out, and that it never loses a source with an answer."""

import random
import re
from itertools import combinations
from statistics import geometric_mean

import psycopg
import pytest

from fixtures.federation import MUSIC, Graph, notes, random_database, set_limit
from fixtures.random_database import WORDS
from fixtures.searching import search

SHOP = """
CREATE TYPE mood AS ENUM ('Very Happy', 'gloomy', 'on hold');
CREATE TABLE maker (id uuid PRIMARY KEY, name text, founded_year numeric, rating real);
CREATE TABLE gadget (id int PRIMARY KEY, maker_id uuid REFERENCES maker, title text, tags text[], mood mood,
                     list_price numeric, made date, sold timestamptz, host inet DEFAULT '10.0.0.7');
CREATE TABLE gadget_review (gadget_id int REFERENCES gadget, body jsonb, remark text);
"""
MAKERS = [f"{digit}" * 8 + "-abcd-4000-8000-" + "0" * 12 for digit in range(1, 5)]


def listed(text):
    return re.split(r",\s+", text.strip())


TEXTS = listed(
    """running, runs, runner, will, wills, the, few, o'dell, odell, zx-4410, zx4410, zx 4410, c++, AC/DC, Müller,
    東京都, price, 7, 2005, chevaux, cheval, les, papers, deep learning, learning deep, to be,
    (202) 555-0147, inv20234410, 1,250,000, 000481, <b>bold</b>, fastTrack, 2021-07-01, 08:00:2b:01:02:03"""
)
PIECES = TEXTS + listed(
    f"""{MAKERS[0]}, {MAKERS[1]}, {MAKERS[2].replace("-", "")}, run, learned, muller, 東京, zx, 4410, dell, acdc, happy,
    gloomy, hold, on, 3, 12, 1999, 2001, gadgets, maker, review, reviews, tags, mood, rating, remarks, list, founded,
    run*, runn*, th*, zx-44*, chev*, 20*, title:run, maker:few, gadget.title:will, nosuch:run, id:3, -running, -the,
    price:>=50, price:10..20, price:30, year:2001, year:<2001, made:2020, made:>2021-06, sold:<=2020-01-01,
    rating:>=4.1, rating:<=0.1, "deep learning", "to be", "the few", few OR gloomy, price:<11 OR c++, 2025550147, 0147,
    555-0147, 1250000, 481, bold, track, fasttrack, 1 July 2021, July 2021, 2020-12-31, $30, 50.00, 4.1, 10.0.0.7,
    08002b010203, horse, gizmo, neural nets, run in:gadget, few in:public.maker,
    will in:gadget.mood=gloomy, in:nosuch"""
)


def shop(seed):
    chance = random.Random(seed)

    def text():
        return " ".join(chance.sample(TEXTS, chance.randint(1, 2)))

    def fill(db):
        db.execute(SHOP)
        makers, gadgets = chance.sample(MAKERS, 2), chance.sample(range(1, 14), 4)
        for maker in makers:
            values = [maker, text(), chance.choice(["1999.0", "2001", "2005"]), chance.choice([0.1, 4.1, None])]
            db.execute("INSERT INTO maker VALUES (%s, %s, %s, %s)", values)
        for gadget in gadgets:
            values = [gadget, chance.choice([*makers, None]), text(), chance.choice([None, [text()]])]
            values += [chance.choice(["Very Happy", "gloomy", "on hold", None]), chance.choice([10, 30, 50, None])]
            values += [chance.choice(["2020-12-31", "2021-07-01"]), chance.choice(["2020-01-01 23:00", "infinity"])]
            db.execute("INSERT INTO gadget VALUES (%s, %s, %s, %s, %s, %s, %s, %s)", values)
            values = [chance.choice(gadgets[: gadgets.index(gadget) + 1]), text(), chance.choice([None, text()])]
            db.execute("INSERT INTO gadget_review VALUES (%s, jsonb_build_object('a', %s::text), %s)", values)
        if seed != 1:
            db.execute("""SELECT kw_add_synonyms('{horse, cheval}'), kw_add_synonyms('{gizmo, gadget}'),
                                 kw_add_synonyms('{neural nets, deep learning}')""")
        if seed % 2:
            db.execute("SELECT kw_configure('gadget', 'title', language => 'french')")

    return fill


def test_the_papers_two_databases(federation):
    federation.add("db1", MUSIC)
    federation.add("db2", MUSIC + "DELETE FROM performs WHERE artist_id = 1")
    assert federation.chosen("Anderson love") == federation.chosen("Anderson love", method="mks") == ["db1"]
    assert federation.chosen("Anderson love", semantics="any") == ["db1", "db2"]
    assert federation.chosen("Anderson love", semantics="any", n=1) == ["db1"]
    assert set(federation.chosen("Olson keep eternal love")) == {"db1", "db2"}
    assert federation.chosen("Anderson Olson") == federation.chosen("zorb", semantics="any") == []


def test_related_pairs_that_make_no_tree_pass_only_mks(federation):
    tree = """CREATE TABLE part (id int PRIMARY KEY, name text, whole int REFERENCES part);
              INSERT INTO part VALUES """
    federation.add("star", tree + "(1, NULL, NULL), (2, 'zorb', 1), (3, 'quax', 1), (4, 'blick', 1)")
    pairs = "(1, 'zorb', NULL), (2, 'quax', 1), (3, 'quax', NULL), (4, 'blick', 3), (5, 'blick', NULL), (6, 'zorb', 5)"
    federation.add("pairs", tree + pairs)
    assert federation.chosen("zorb quax blick") == ["star"]
    assert federation.chosen("zorb quax blick", method="mks") == ["pairs", "star"]
    assert federation.chosen("zorb quax blick", semantics="any") == ["star", "pairs"]


def test_scores_and_choices_against_brute_force(federation):
    models = {}
    for seed in range(4):
        federation.add(f"s{seed}", lambda db, seed=seed: models.update({f"s{seed}": random_database(db, seed, (2, 5))}))
    graphs = {name: Graph.by_brute_force(model, 4) for name, model in models.items()}
    ruled_out = 0
    for words in (own for count in (2, 3, 4) for own in combinations(sorted(WORDS), count)):
        gks, mks = (federation.select(" ".join(words), n=9, method=method) for method in ("gks", "mks"))
        answering = {name for name, model in models.items() if model.answers(words, "all", 5)}
        assert answering <= {row.source for row in gks} <= {row.source for row in mks}
        assert [row.rank for row in gks] == list(range(1, len(gks) + 1))
        assert [row.score for row in gks] == sorted((row.score for row in gks), reverse=True)
        nearest = federation.select(" ".join(words), n=9)
        assert {row.source for row in nearest} == {row.source for row in gks}
        for _, name, score in nearest:
            edges = graphs[name].edges
            near = [sum(edges.get((*pair, d), (0, 0))[1] / 20**d for d in range(5)) for pair in combinations(words, 2)]
            assert score == pytest.approx(geometric_mean(near), rel=1e-4)
        ruled_out += len(models) - len(gks)
        parts = [(*pair, distance) for pair in combinations(words, 2) for distance in range(5)]
        for _, name, score in gks:
            graph = graphs[name]
            expected = sum(
                graph.node_weight(a) * graph.node_weight(b) * graph.edge_weight(a, b, d) for a, b, d in parts
            )
            assert score == pytest.approx(expected, rel=1e-4)
        for _, name, score in mks:
            expected = sum(graphs[name].edges.get(part, (0, 0))[1] / (part[2] + 1) for part in parts)
            assert score == pytest.approx(expected, rel=1e-4)
    assert ruled_out > 20


def test_hubs_lose_no_source_and_still_rule_some_out(federation):
    models = {}

    def fill(seed, db):
        models[f"s{seed}"] = random_database(db, seed, (2, 7))
        set_limit(db, "hubs", "MOST_PAIRS", (1, 4, 12, 40)[seed % 4])

    for seed in range(8):
        source = federation.add(f"s{seed}", lambda db, seed=seed: fill(seed, db), max_distance=(4, 2, 3)[seed % 3])
        assert seed % 4 == 3 or source.execute("SELECT FROM _kwsearch.summary_row WHERE hub IS NOT NULL").rowcount
    ruled_out = 0
    for words in (own for count in (2, 3, 4) for own in combinations(sorted(WORDS), count)):
        chosen = federation.chosen(" ".join(words))
        for name, model in models.items():
            if name not in chosen:
                assert not model.answers(words, "all", (5, 3, 4)[int(name[1]) % 3]), (name, words)
                ruled_out += set(words) <= {word for tag in model.table_of for word in model.words_of(tag)}
    assert ruled_out > 20


def test_words_that_meet_at_one_hub_score_as_if_their_pairs_were_listed(federation):
    script = """CREATE TABLE shelf (id int PRIMARY KEY, name text);
                CREATE TABLE jar (shelf int REFERENCES shelf, what text);
                INSERT INTO shelf VALUES (1, 'zorb'), (2, 'quax');
                INSERT INTO jar SELECT 1 + n % 2, (ARRAY['blick', 'glork', 'frump vex', 'snarf'])[1 + n % 4]
                FROM generate_series(1, 200) AS n"""
    hubs = federation.add("hubs", script)
    pairs = federation.add("pairs", lambda db: (db.execute(script), set_limit(db, "hubs", "MOST_PAIRS", 10**9)))
    marked = "SELECT FROM _kwsearch.summary_row WHERE hub IS NOT NULL"
    assert (hubs.execute(marked).rowcount, pairs.execute(marked).rowcount) == (2, 0)
    for method in ("nearest", "gks", "mks"):
        for query in ("blick frump", "zorb vex", "quax glork snarf"):
            first, second = federation.select(query, method=method)
            assert first.score == pytest.approx(second.score) and first.score > 0
        assert federation.chosen("blick glork", method=method) == federation.chosen("zorb quax", method=method) == []


def test_no_source_with_an_answer_is_lost_whatever_the_query(federation):
    for seed in range(3):
        federation.add(f"s{seed}", shop(seed))
    chance, answered, ruled_out = random.Random(5), 0, 0
    for query in [*PIECES, *(" ".join(chance.sample(PIECES, chance.randint(2, 3))) for _ in range(140))]:
        semantics = "all" if query in PIECES else chance.choice(["all", "all", "all", "any"])
        chosen = federation.chosen(query, semantics=semantics)
        for name, source in federation.sources.items():
            if name in chosen:
                answered += answered < 50 and bool(search(source, query, k=1, semantics=semantics, max_size=5))
            else:
                assert not search(source, query, k=1, semantics=semantics, max_size=5), (name, query, semantics)
                ruled_out += 1
    assert answered == 50 and ruled_out > 150


def test_ranges_keys_stop_words_and_typos_pick_their_sources(federation):
    for year in (2020, 2021):
        federation.add(
            f"y{year}",
            f"""CREATE TABLE sale (id int PRIMARY KEY, item text, sold date);
                INSERT INTO sale VALUES ({year}01, 'teapot', '{year}-01-01'), ({year}02, 'kettle', '{year}-12-31')""",
        )
    federation.add("notes", notes("the teapot", "teapot teapot", "teapots", "kettles"))
    assert federation.chosen("teapot sold:2020") == ["y2020"]
    assert federation.chosen("sold:>2020") == federation.chosen("202102") == ["y2021"]
    assert federation.chosen("sold:9999") == federation.chosen("2021*") == []
    assert federation.chosen("kettle sales") == ["y2020", "y2021"]
    assert federation.chosen("the teapot") == ["notes"]
    assert len(federation.chosen("the teapot", semantics="auto")) == 3
    assert federation.chosen("teapto") == []
    assert len(federation.chosen("teapto", semantics="auto")) == 3
    assert federation.chosen("teapot", method="mks")[0] == "notes"


def test_typed_values_and_synonyms_pick_their_sources(federation):
    sale = "CREATE TABLE sale (item text, price numeric, sold date); INSERT INTO sale VALUES "
    federation.add(
        "a", sale + "('teapot inv20234410', 12.5, '2020-03-15'); SELECT kw_add_synonyms('{teapot, tea can}')"
    )
    federation.add("b", sale + "('teapot (202) 555-0147', 1250000, '2021-03-15')")
    for query in ("12.50", "15 March 2020", "234410", "tea can", "teapot $12.50"):
        assert federation.chosen(query) == ["a"] and search(federation.sources["a"], query, semantics="all"), query
    for query in ("1,250,000", "2021-03-15", "2025550147"):
        assert federation.chosen(query) == ["b"] and search(federation.sources["b"], query, semantics="all"), query
    assert federation.chosen("0147 in:sale") == federation.chosen('0147 in:"sale.price=1250000"') == ["b"]
    for query, first in [("show me teapots sold before 2021", "a"), ("teapots with a price over 1000", "b")]:
        assert federation.chosen(query, semantics="auto")[0] == first
    assert federation.chosen("inv2023", semantics="auto")[0] == "a"
    assert federation.chosen("teapo 0147", semantics="auto")[0] == "b"


def test_a_filter_on_a_boolean_or_a_uuid_loses_no_source(federation):
    device = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
    federation.add(
        "sales",
        f"CREATE TABLE sale (item text, paid boolean, till uuid); INSERT INTO sale VALUES ('teapot', true, '{device}')",
    )
    federation.add("notes", notes("teapot"))
    assert federation.chosen("teapot paid:true") == federation.chosen(f"teapot till:{device}") == ["sales"]


def test_a_prefix_of_many_words_loses_none(federation):
    words = [f"zorb{first}{second}k" for first in "bcdfghjklmnp" for second in "bcdfghjklmnp"]
    federation.add("many", notes(*words, f"{words[-1]} quax"))
    assert federation.chosen("zorb* quax") == federation.chosen("zorbp* quax") == ["many"]
    assert federation.chosen("zorbb* quax") == []


def test_a_query_of_many_words(federation):
    words = [f"zorb{first}{second}k" for first in "bcdf" for second in "bcdfghjk"]
    federation.add("together", notes(" ".join(words), " ".join(words[::2])))
    federation.add("apart", notes(*words))
    assert federation.chosen(" ".join(words)) == ["together"]
    assert federation.chosen(" ".join(words), semantics="any") == ["together", "apart"]


def test_bad_arguments_and_empty_queries(federation):
    federation.add("music", MUSIC)
    for query in (None, "", "-love", "'; --", '\\ * " :'):
        assert federation.select(query) == federation.search(query) == []
    assert len(federation.select("love", n=None, semantics=None, method=None)) == 1
    for function in (federation.select, federation.search):
        for arguments in ({"n": 0}, {"method": "best"}, {"semantics": "most"}):
            with pytest.raises(psycopg.errors.InvalidParameterValue) as refusal:
                function("love", **arguments)
            assert refusal.value.diag.message_hint
        with pytest.raises(psycopg.errors.ProgramLimitExceeded):
            function(" ".join(f"w{number}" for number in range(33)))
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="unknown option"):
        federation.search("love", options={"rank": 1})
