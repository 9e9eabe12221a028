import gzip
import math
import re

import pytest

import hrnp
from experiments.inputs import bundled_folder, named_files
from experiments.row_table import benchmark_table, read_rows
from experiments.rows import Selection
from hrnp.model.rules import RULES, Rule

HEADER = "instance,options,best_known,lower_bound\n"
CHAIN_HEADER = "instance,nodes,min_chain,max_chain_2,max_chain_3,best_known,lower_bound,proven\n"
POINTS = "id,x,y\n" + "".join(f"{site},{site % 3},{site // 3}\n" for site in range(9))


def rows_of(folder, text, encoding="utf-8"):
    (folder / "rows.csv").write_text(text, encoding=encoding)
    return read_rows(folder / "rows.csv")


def test_a_row_is_read_with_its_options_and_from_the_tables_folder(tmp_path):
    (tmp_path / "grid").mkdir()
    (tmp_path / "grid/nine.csv.gz").write_bytes(gzip.compress(POINTS.encode()))
    (tmp_path / "my links.csv").write_text("from,to,cost\n0,1,7\n")
    options = "--layers 3 --max-chain 4 --links 'my links.csv' --new-links 2"
    [row] = rows_of(tmp_path, f"{HEADER}grid/nine.csv.gz,{options},20.5,19\n")
    assert (row.name, row.family, row.sites, row.best_known, row.lower_bound) == ("grid/nine", "grid", 9, 20.5, 19)
    assert row.rule_settings["max_chain"] == [4]
    assert row.subject.instance.link_costs([0], [1]).tolist() == [7]


def test_a_table_may_come_from_a_spreadsheet(tmp_path):
    [row] = rows_of(tmp_path, "\nInstance;Options;Best known\r\n;;\r\na.gml; --max-chain 4,5 ;12\r\n", "utf-16")
    assert (row.name, row.rules, row.best_known, row.lower_bound) == ("a", {"max_chain": (4, 5)}, 12, None)


def test_rules_may_stand_in_columns_and_gml_needs_no_suffix(tmp_path):
    (tmp_path / "random").mkdir()
    (tmp_path / "random/a.b.gml").touch()
    first, second = rows_of(tmp_path, CHAIN_HEADER + "random/a.b,34,2,5,7,1343.5,n/a,no\nc,9,1,5,,8,7.5,no,more\n")
    assert (first.name, first.path, first.sites) == ("random/a.b", tmp_path / "random/a.b.gml", 34)
    assert (first.rules, first.best_known) == ({"min_chain": (2,), "max_chain": (5, 7)}, 1343.5)
    assert (first.lower_bound, second.lower_bound, second.rules["max_chain"]) == (None, 7.5, (5,))


@pytest.mark.parametrize("rule", [rule for rule in RULES if isinstance(rule, Rule)], ids=lambda rule: rule.name)
def test_every_rule_has_its_columns(tmp_path, rule):
    header = f"instance,best_known,{rule.name}_{rule.span.first + 1},{rule.name}_{rule.span.first},{rule.name}\n"
    by_layer, for_all = rows_of(tmp_path, header + "a.csv,9,5,4,\nb.csv,9,,,6\n")
    assert (by_layer.rules, for_all.rules) == ({rule.name: (4, 5)}, {rule.name: (6,)})


def test_a_switch_has_a_column_of_yes_or_no(tmp_path):
    rows = rows_of(tmp_path, "instance,best_known,options,core_pair\na,9,--ports inf,Yes\na,9,,no\na,9,,\n")
    assert [row.rules for row in rows] == [{"ports": (math.inf,), "core_pair": True}, {}, {}]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,cost\n", ", line 1: the header lacks best_known, options"),
        (HEADER, ": there is no row"),
        (HEADER + ",,5\n", ", line 2: instance is empty"),
        (HEADER + "\nnine.csv\n", ", line 3: best_known is empty"),
        (HEADER + "nine.csv,,nan\n", ", line 2: best_known .*no cost"),
        (HEADER + "nine.csv,,5,-1\n", ", line 2: lower_bound .*no cost"),
        (HEADER + "nine.csv,,5,6\n", ", line 2: lower_bound 6 is above"),
        (HEADER + "nine.csv,--max-chain 4,5,20,19\n", ", line 2: .*quotation marks"),
        ("instance,max_chain,best_known\nnine.csv,4,5,20\n", ", line 2: .*quotation marks"),
        ("instance,options,best_known,Best known\nnine.csv,,20,5\n", ", line 1: the header has best_known twice"),
        (HEADER + "nine.csv,--time-limit 5,20\n", ", line 2: a row cannot take --time-limit; it takes .*--max-chain"),
        (HEADER + "nine.csv,--max-chain four,20\n", ", line 2: .*--max-chain.*whole numbers"),
        (HEADER + "nine.csv,--links 'a,20\n", ", line 2: .*quotation"),
        (HEADER + "nine.csv,--layers 3 --min-chain 5 --max-chain 4,20\n", ", line 2: .*above --max-chain"),
        (HEADER + "nowhere.gml,,20\n", ", line 2: .*nowhere.gml: cannot be read"),
        (CHAIN_HEADER + "a,34,1,,5,9\n", ", line 2: max_chain_2 has no value"),
        ("instance,max_chain,max_chain_2,best_known\na,4,5,9\n", ", line 2: max_chain is given twice"),
        ("instance,max_chain,options,best_known\na,4,--max-chain 5,9\n", ", line 2: max_chain is given twice"),
        ("instance,capacity_1,best_known\na,4,9\n", ", line 2: capacity begins at layer 2"),
        ("instance,core_pair,best_known\na,perhaps,9\n", ", line 2: core_pair .*yes or no"),
        (CHAIN_HEADER + "a,34,1,5,x,9\n", ", line 2: .*whole numbers"),
        (CHAIN_HEADER + "a,many,1,5,5,9\n", ", line 2: nodes takes a whole number"),
    ],
)
def test_a_bad_table_is_explained_with_its_line(tmp_path, text, cause):
    (tmp_path / "nine.csv").write_text(POINTS)
    with pytest.raises(hrnp.InputError, match=r"rows\.csv" + cause):
        [row.rule_settings for row in rows_of(tmp_path, text)]


def test_rows_are_chosen_by_family_name_and_size():
    def chosen(families=(), only="", sites=None, every=1):
        selection = Selection(families, re.compile(only), sites, every)
        return [row.name for row in selection.choose(read_rows(benchmark_table()))]

    assert chosen(("tight",), sites=(100, 300), every=2) == ["tight/tight100", "tight/tight300"]
    assert chosen(("tight", "points"), only="[a-z][35]0$") == ["tight/tight50", "points/even30"]
    with pytest.raises(hrnp.InputError, match="have points, random, tight"):
        chosen(("tigt",))


def test_the_benchmark_set_is_whole_and_shares_no_name_with_a_sample():
    rows = read_rows(benchmark_table())
    assert {row.path for row in rows} == set(bundled_folder().glob("*/*.gz"))
    assert not {row.name.split("/")[1] for row in rows} & set(named_files([]))
    for row in rows:
        assert (row.subject.instance.site_count, len(row.rule_settings["max_chain"])) == (row.stated_sites, 2)
