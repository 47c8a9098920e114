"""The rankings, against the papers' figures and against their formulas written again in SQL."""

from math import exp, log

import pytest

from fixtures.random_database import RandomDatabase, tags
from fixtures.searching import search, values
from kwsearch_engine.ranking.spark import score_a, score_b, score_c

# Each text value of a random database, and each word in it.
CORPUS = """
    WITH value AS ({values}),
    word AS (SELECT value.*, word, count(*) AS tf FROM value, unnest(string_to_array(body, ' ')) AS word
             WHERE word = ANY (%(words)s) GROUP BY 1, 2, 3, 4, 5),
    relation AS (SELECT relation, count(DISTINCT tag)::float8 AS n,
                        coalesce(sum(length(body)), 0)::float8 / count(DISTINCT tag) AS avdl FROM value GROUP BY 1)
"""
DISCOVER2 = """
    SELECT sum((1 + ln(1 + ln(tf)))
               / (1 - %(s)s + %(s)s * length(body)
                  / (SELECT avg(length(body)) FROM value v WHERE (v.relation, v.attribute) = (w.relation, w.attribute)))
               * ln((n + 1) / (SELECT count(*) FROM word o
                               WHERE (o.relation, o.attribute, o.word) = (w.relation, w.attribute, w.word))))
           / cardinality(%(tags)s::int[])
    FROM word w JOIN relation USING (relation) WHERE tag = ANY (%(tags)s)
"""
SPARK = """,
    node AS (SELECT DISTINCT relation, tag, n, avdl FROM value JOIN relation USING (relation)
        WHERE tag = ANY (%(tags)s)),
    term AS (
        SELECT asked, (SELECT coalesce(sum(tf), 0) FROM word WHERE word = asked AND tag = ANY (%(tags)s)) AS tf,
               (SELECT 1 / nullif(1 - exp(sum(ln(1 - (SELECT count(DISTINCT tag) FROM word
                    WHERE word = asked AND word.relation = node.relation) / (n + 1)))), 0) FROM node) AS idf
        FROM unnest(%(words)s::text[]) AS asked)
    SELECT (SELECT sum((1 + ln(1 + ln(tf))) * ln(idf)) FROM term WHERE tf > 0)
           / (1 - %(s)s + %(s)s * (SELECT sum(length(body)) FROM value WHERE tag = ANY (%(tags)s))
               / (SELECT sum(avdl) FROM node))
           * (SELECT 1 - avg((1 - tf / (SELECT max(tf) FROM term) * coalesce(idf, 0) / (SELECT max(idf)
               FROM term)) ^ %(p)s)
                         ^ (1 / %(p)s::float8) FROM term)
           * (1 + %(s1)s - %(s1)s * (SELECT count(*) FROM node))
           * (1 + %(s2)s - %(s2)s * (SELECT count(DISTINCT tag) FROM word WHERE tag = ANY (%(tags)s)))
"""


def corpus_sql(db):
    """Text keys are searched too, unless they are foreign. A table with no text still has its rows."""
    columns = db.execute("""
        SELECT table_name, CASE column_name WHEN 'tag' THEN 'NULL::text' ELSE column_name END
            FROM information_schema.columns
        WHERE table_schema = 'public' AND (column_name = 'tag' OR data_type = 'text' AND column_name !~ '^f')""")
    selects = [
        f"SELECT '{table}' AS relation, tag, '{c}' AS attribute, {c} AS body FROM {table}" for table, c in columns
    ]
    return CORPUS.format(values=" UNION ALL ".join(selects))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("ranking", ["discover2", "spark"])
def test_scores_are_those_of_the_formula_in_sql(db, ranking, seed):
    data = RandomDatabase(db, 900 + seed, rows=(5, 9))
    words = data.query(3, 3)
    given = {} if seed % 2 else {"s": 0.4} | ({"p": 2.5, "s1": 0.1, "s2": 0.2} if ranking == "spark" else {})
    parameters = {"s": 0.2, "p": 1.0, "s1": 0.15, "s2": 1 / (len(words) + 1), "words": words} | given
    formula = corpus_sql(db) + (SPARK if ranking == "spark" else DISCOVER2)
    for semantics in ("all", "any"):
        answers = search(
            db, " ".join(words), k=10_000, semantics=semantics, max_size=4, options={"ranking": ranking} | given
        )
        assert set(map(tags, answers)) == set(data.answers(words, semantics, 4))
        assert [answer.score for answer in answers] == sorted((answer.score for answer in answers), reverse=True)
        for answer in answers[:25]:
            (expected,) = db.execute(formula, parameters | {"tags": list(tags(answer))}).fetchone()
            assert answer.score == pytest.approx(float(expected), abs=1e-8)
    assert answers


def test_spark_table_3():
    maxtor, netvista = 1, 2
    idf = {maxtor: (3 + 1) / 2, netvista: (3 + 1) / 3}  # its example 3
    for frequencies, expected in [
        ({maxtor: 1, netvista: 2}, 1.13),
        ({maxtor: 1, netvista: 1}, 0.98),
        ({netvista: 2}, 0.44),
    ]:
        assert round(score_a(frequencies, idf, relative_length=1, slope=0.2), 2) == expected


def test_spark_completeness_goes_from_or_to_and():
    idf = {1: 3.0, 2: 3.0}
    assert score_b({1: 1, 2: 1}, idf, 2, 1) == 1
    assert score_b({1: 1}, idf, 2, 1) == 0.5
    assert score_b({1: 1}, idf, 2, 1000) < 0.001
    assert score_c(3, 2, 0.15, 1 / 3) == pytest.approx(0.7 * 2 / 3)


@pytest.mark.parametrize("ranking", ["default", "discover2", "spark"])
def test_scores_reveal_nothing_of_rows_that_the_caller_cannot_read(db, ranking):
    db.execute("""
        CREATE TABLE folder (id int PRIMARY KEY, name text, mine boolean);
        CREATE TABLE memo (id int PRIMARY KEY, name text, folder int REFERENCES folder, mine boolean);
        INSERT INTO folder VALUES (1, 'merger', true), (2, 'lunch', true);
        INSERT INTO memo VALUES (1, 'zebra plan', 1, true), (2, 'soup', 2, true), (3, 'zebra merger talks', 2, true);
        GRANT SELECT ON folder, memo TO pg_monitor;
        ALTER TABLE folder ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON folder USING (mine);
        ALTER TABLE memo ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON memo USING (mine);
        SELECT kw_index()""")

    def scores():
        with db.transaction(force_rollback=True):
            db.execute("SET ROLE pg_monitor")
            return [
                (answer.summary, answer.score) for answer in search(db, "zebra merger", options={"ranking": ranking})
            ]

    before = scores()
    db.execute("""
        INSERT INTO folder SELECT n, 'merger secret', false FROM generate_series(10, 40) n;
        INSERT INTO memo SELECT n, 'zebra zebra and much more text', 1, false FROM generate_series(10, 300) n;
        ANALYZE""")
    assert scores() == before != []


def first(db, query, column="name"):
    answers = search(db, query)
    assert len(answers) == 1 or answers[0].score > answers[1].score
    return values(answers, column)[0]


def test_a_name_found_whole_beats_one_split_over_rows(db):
    db.execute("""CREATE TABLE person (id int PRIMARY KEY, name text, boss int REFERENCES person);
                  INSERT INTO person VALUES (1, 'Ana', NULL), (2, 'Ruiz', 1), (3, 'Ana Maria Ruiz', NULL)""")
    assert first(db, "ana ruiz") == ["Ana Maria Ruiz"]


def test_among_namesakes_the_row_that_others_point_to_wins(db):
    db.execute("""CREATE TABLE town (id int PRIMARY KEY, name text); CREATE TABLE shop (town int REFERENCES town);
                  INSERT INTO town VALUES (1, 'Springfield'), (2, 'Springfield'); INSERT INTO shop VALUES (2), (2),
                      (1)""")
    assert first(db, "springfield", "id") == [2]


def test_a_label_beats_another_column_until_weights_say_otherwise(db):
    db.execute("""CREATE TABLE item (id int PRIMARY KEY, name text, note text);
                  INSERT INTO item VALUES (1, 'other', 'lamp'), (2, 'lamp', 'other')""")
    assert first(db, "lamp", "id") == [2]
    db.execute("SELECT kw_configure('item', 'note', weight => 3)")
    assert first(db, "lamp", "id") == [1]
    db.execute("SELECT kw_configure('item', 'note', reset => true), kw_configure('item', 'name', weight => 0.5)")
    assert first(db, "lamp", "id") == [1]
    assert search(db, "lamp")[1].score == pytest.approx(search(db, "other")[1].score)


def test_a_word_is_taken_where_it_usually_lives(db):
    db.execute("""
        CREATE TABLE event (id int PRIMARY KEY, name text); CREATE TABLE talk (id int PRIMARY KEY, name text,
            event int REFERENCES event);
        INSERT INTO event SELECT n, 'Quux' FROM generate_series(1, 40) n;
        INSERT INTO talk SELECT n, 'filler', n % 40 + 1 FROM generate_series(1, 40000) n;
        INSERT INTO talk VALUES (-1, 'Graph joins', 1),
            (-2, 'Erratum to a long report on graph joins that was first given some years ago at Quux', NULL);
        ANALYZE; SELECT kw_index()""")
    assert first(db, "graph joins quux") == ["Graph joins", "Quux"]


def test_a_partial_answer_keeps_the_rarer_word(db):
    db.execute(
        """CREATE TABLE item (name text); INSERT INTO item VALUES ('common'), ('common'), ('common'), ('scarce')"""
    )
    assert first(db, "common scarce") == ["scarce"]
    scarce, common = search(db, "common scarce", k=2)
    assert scarce.score / common.score == pytest.approx(exp(1 - 1 / (1 + log(3))))
