"""kw_complete."""

import pytest

import kwsearch
from fixtures.helpdesk import HIDDEN, helpdesk, leaks, new_helpdesk
from fixtures.searching import call, search


def completed(database, query, **arguments):
    return [own.completion for own in database.complete(query, **arguments)]


def test_the_commonest_word_comes_first(desk):
    assert completed(desk, "pri")[0] == "printer"
    assert sorted(completed(desk, "pri")) == ["primed", "printer", "prints"]
    assert completed(desk, "pri", n=1) == ["printer"]


def test_a_completion_names_a_row_that_holds_it(desk):
    assert [(own.completion, own.table_name, own.label) for own in desk.complete("lis")] == [
        ("lisbon", "public.customer", "Alder Köhler")
    ]


@pytest.mark.parametrize(
    ("query", "completions"),
    [
        ("KOH", ["kohl", "köhler"]),
        ("köhle", ["köhler"]),
        ("Alder  koh", ["Alder  köhler"]),
        ("birch ko", ["birch kohl"]),
        ("leaking ni", ["leaking night"]),
        ("city:os", ["city:oslo"]),
        ("name:os", []),
        ('"copper ket', ['"copper kettle']),
        ("kettle OR lant", ["kettle OR lantern"]),
        ("fir", ["fire"]),
        ("dar", ["dark"]),
        ("tick", ["ticket"]),
        ("lantern tick", ["lantern ticket"]),
        ("show me the tickets of birch ko", ["show me the tickets of birch kohl"]),
        ("api to", ["api token"]),
        ("leakng ni", ["leakng night"]),
        ("zzzqq birch ko", ["zzzqq birch kohl"]),
        ("zzzqq qqq", []),
        ("valve ket", []),
        ("kettle ", []),
        ("qqq", []),
        ("", []),
        ("*:'\\ &!", []),
    ],
)
def test_the_last_word_is_finished_to_suit_the_others(desk, query, completions):
    assert sorted(completed(desk, query)) == completions


def test_every_completion_has_an_answer(desk):
    queries = [start + letter for start in ("", "printer ", "alder ") for letter in "bclopw1"]
    completions = [own for query in queries for own in completed(desk, query)]
    assert len(completions) > 30
    assert [own for own in completions if not desk.search(own, 1, semantics="all")] == []


def test_nothing_hidden_is_offered(desk):
    starts = [word[:3] for word in (*HIDDEN, "password", "vault", "salary", "prism", "backstage")]
    offered = [desk.complete(before + start) for start in starts for before in ("", "alder ")]
    assert any(offered) and not leaks(offered) and not leaks([own.notices for own in offered])
    assert not {own.completion.split()[-1] for found in offered for own in found} & {"prism", "vault", "password"}


def test_the_owner_is_offered_what_the_policy_hides_but_no_secret(cluster):
    with cluster.connect(helpdesk(cluster)) as owner:
        assert [row.completion for row in call(owner, "kw_complete", "moo")] == ["moonshot"]
        assert [call(owner, "kw_complete", start) for start in ("hun", "swo", "zep", "vau", None)] == [[]] * 5
        assert call(owner, "kw_complete", "pri", tables=["remark"]) == [
            ("printer", "public.remark", "Printer was replaced")
        ]


def test_a_synonym_opens_no_way_to_what_is_hidden(cluster):
    name = new_helpdesk(cluster)
    with cluster.connect(name) as owner, cluster.connect(name, "agent") as agent:
        hidden = (*HIDDEN, "vault", "password", "salary")
        for place, word in enumerate((*hidden, "kettle")):
            owner.execute("SELECT kw_add_synonyms(%s)", [[f"alias{'x' * place}q", word]])
        assert search(agent, f"alias{'x' * len(hidden)}q", semantics="all")[0].tuples[0]["label"] == "Copper Kettle"
        for engine in ("server", "client"):
            database = kwsearch.connect(agent, engine=engine)
            for place in range(len(hidden)):
                alias = f"alias{'x' * place}q"
                assert database.search(alias, semantics="all") == database.facets(alias, semantics="all") == []
            assert not leaks(database.complete("ali"))
    cluster.drop_database(name)


def test_the_same_words_with_and_without_indexes(db):
    db.execute("""
        CREATE TABLE post (id int PRIMARY KEY, title text, body text, tags text[]);
        INSERT INTO post VALUES (1, 'Streaming joins', '<p class="strong">Stra&szlig;e</p>', '{strategy}'),
                                (2, 'ZX-4410', 'mira.tan@example.org', NULL), (3, '商品在庫管理', 'strictly', NULL)""")
    database, queries = kwsearch.connect(db), ("str", "zx-44", "mira.tan@exa", "stream", "在庫")
    scanned = [completed(database, query) for query in queries]
    assert scanned[0][0] == "streaming" and sorted(scanned[0][1:]) == ["strategy", "straße", "strictly"]
    assert scanned[1:] == [["zx-4410"], ["mira.tan@example"], ["streaming"], ["在庫管理"]]
    db.execute("SELECT kw_index()")
    assert [completed(database, query) for query in queries] == scanned


def test_a_word_after_a_hyphen_goes_on_from_the_one_before(db):
    db.execute(
        "CREATE TABLE item AS SELECT unnest('{Road-150, 152 Mill Road, Süd-Öl, Öko Süd, 7-7-71}'::text[]) AS name"
    )
    database = kwsearch.connect(db)
    assert [sorted(completed(database, query)) for query in ("road-15", "road 15", "sud-o", "7-7")] == [
        ["road-150"],
        ["road 150", "road 152"],
        ["sud-öl"],
        ["7-7", "7-71"],
    ]


@pytest.mark.parametrize("n", [0, 1001])
def test_a_bad_count_is_refused(desk, n):
    with pytest.raises(kwsearch.BadArgument, match=f"n is {n}"):
        desk.complete("pri", n)
