"""The worked examples of the papers, rebuilt as databases."""

import re
from itertools import product

import pytest

from fixtures.searching import explain, search

# The shape of figure 2 in Hristidis et al., with its words where the paper has them.
COMPLAINTS = """
    CREATE TABLE products (id text PRIMARY KEY, manufacturer text, model text);
    CREATE TABLE customers (id text PRIMARY KEY, name text, occupation text);
    CREATE TABLE complaints (id text PRIMARY KEY, product text REFERENCES products, customer text REFERENCES customers,
                             comments text);
    INSERT INTO products VALUES ('p1', 'Maxtor', 'D540X'), ('p2', 'IBM', 'Netvista'),
        ('p3', 'Tripplite', 'Smart 700VA');
    INSERT INTO customers VALUES ('u1', 'Smith', 'engineer'), ('u2', 'Lucas', 'architect'), ('u3', 'Mayer', 'student');
    INSERT INTO complaints VALUES
        ('c1', 'p1', 'u1', 'in my IBM Netvista X41 the disk lasted a single week of light work'),
        ('c2', 'p2', 'u2', 'a fire broke out in a cheap IBM Netvista, it seems from the disk'),
        ('c3', 'p2', 'u3', 'a Maxtor HD upsets my IBM Netvista');
"""

# The schema of figure 3 in Oliveira et al., with the five tuple-sets that its example 2 names.
MOVIES = """
    CREATE TABLE mov (id int PRIMARY KEY, name text); CREATE TABLE per (id int PRIMARY KEY, name text);
    CREATE TABLE chr (id int PRIMARY KEY, name text); CREATE TABLE rol (id int PRIMARY KEY, name text);
    CREATE TABLE cst (id int PRIMARY KEY, note text, mov int REFERENCES mov, per int REFERENCES per,
                      chr int REFERENCES chr, rol int REFERENCES rol);
    INSERT INTO mov VALUES (1, 'gangster');
    INSERT INTO per VALUES (1, 'denzel washington');
    INSERT INTO chr VALUES (1, 'gangster');
    INSERT INTO rol VALUES (1, 'actor');
    INSERT INTO cst VALUES (1, NULL, 1, 1, NULL, 1), (2, 'gangster', NULL, NULL, NULL, 1),
        (3, 'denzel washington', NULL, NULL, NULL, 1);
"""


def joins(answers):
    return [sorted(row["row"]["id"] for row in answer.tuples) for answer in answers]


def test_the_complaints_that_hold_both_words(db):
    db.execute(COMPLAINTS)
    assert joins(search(db, "maxtor netvista")) == [["c3"], ["c1", "p1"]]


@pytest.mark.parametrize("ranking", ["default", "discover2", "spark"])
def test_the_exhaustive_generator_gives_the_joins_of_figure_5(db, ranking):
    db.execute(COMPLAINTS)
    options = {"generator": "discover", "ranking": ranking, "cutoff": 0}
    answers = search(db, "maxtor netvista", k=100, semantics="any", max_size=3, options=options)
    assert sorted(joins(answers)) == sorted(
        [["c1"], ["c2"], ["c3"], ["p1"], ["p2"], ["c3", "p2"], ["c1", "p1"], ["c2", "p2"], ["c2", "c3", "p2"]]
    )
    # Figure 5 has five networks, one of them empty.
    assert "2 of 2 words: 5 made" in explain(db, "maxtor netvista", semantics="all", max_size=3, options=options)


def test_spark_orders_the_two_row_joins_as_its_table_3_does(db):
    db.execute(COMPLAINTS)
    options = {"generator": "discover", "ranking": "spark"}
    pairs = [
        ids
        for ids in joins(search(db, "maxtor netvista", semantics="any", max_size=2, options=options))
        if len(ids) == 2
    ]
    assert set(map(tuple, pairs[:2])) == {("c3", "p2"), ("c1", "p1")}
    assert pairs[2] == ["c2", "p2"]


def networks(db, query):
    text = explain(db, query, semantics="all", max_size=10, options={"generator": "matcngen", "algorithm": "naive"})
    return [
        line.strip().partition(":")[0] for line in text.splitlines() if line.startswith("    ") and " probe" in line
    ]


def test_matcngen_makes_one_network_for_each_match_of_its_example_2(db):
    db.execute(MOVIES)
    made = networks(db, "denzel washington gangster")
    assert sorted(tuple(re.findall(r"(\w+)\{", network)) for network in made) == sorted(
        product(["per", "cst"], ["chr", "mov", "cst"])
    )
    assert "per{denzel washington} ← cst → mov{gangster}" in made  # its table 1


def test_matcngen_finds_five_matches_among_the_six_tuple_sets_of_its_example_3(db):
    db.execute(MOVIES)
    db.execute("""INSERT INTO per VALUES (2, 'denzel'), (3, 'washington'); INSERT INTO chr VALUES (2, 'denzel');
                  INSERT INTO cst VALUES (4, 'denzel')""")
    assert len(networks(db, "denzel washington")) == 5
