from dataclasses import replace

import pytest

import topogen
from algorithms.errors import InputError
from topogen.readers.side_tables import HOSTS, PORTS, SWITCH, read_port_limits, read_table

LABELS = ("a", "2", "2001:db8::1")


@pytest.mark.parametrize(
    "content",
    [
        "a,4\n2,8\n",
        "node,ports\na,4.0\n2.0,8.0\n",
        "Ports;Switch\n4,0;a\n8;2\n",
        "Limits of March\nsite,Switch Name,num_ports,remark\nx,a,4,\ny,2,8,new\n",
        ",node,ports\n0,a,4\n1,2,8\n",
        "Knoten,ports\na,4\n2,8\n",
        "node,Anschlüsse\na,4\n2,8\n",
    ],
)
def test_port_limits_as_people_save_them(content, write):
    assert read_port_limits(write(content), LABELS) == {"a": 4, "2": 8}


def test_a_label_is_found_in_any_spelling_but_an_exact_one_first(write):
    assert read_port_limits(write("2001:DB8:0::1,4\n"), LABELS) == {"2001:db8::1": 4}
    assert read_port_limits(write("2.0,4\n"), ["2", "2.0"]) == {"2.0": 4}
    assert read_port_limits(write("4,a\n8,b\n"), "ab") == {"a": 4, "b": 8}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("node,ports\n", "the file has no rows"),
        ("a,4\n2,4.5\n", "line 2: '4.5' is not a port count"),
        ("a;4.000\n", "line 1: '4.000' is not a port count"),
        ("node,max_degree\na,4\n", "line 1: a degree leaves out the ports of the hosts"),
        ("a,many\n", "line 1: 'many' is not a port count"),
        ("a,4,5\n", "line 1: the row has 3 columns, not 2"),
        ("node,ports\n,4\n", "line 2: the node cell is empty"),
        ("b,4\n", "line 1: the trace has no node 'b'"),
        ("2,4\n2.0,5\n", "line 2: '2.0' already has 4 ports"),
    ],
)
def test_a_faulty_side_table_is_refused_with_its_line(content, words, write):
    with pytest.raises(InputError, match=f"limits.*{words}"):
        read_port_limits(write(content, "limits"), LABELS)


def test_optional_columns(write):
    def table(content):
        rows = read_table(write(content), (SWITCH, replace(PORTS, required=False), HOSTS))
        return {row.labels["switch"]: row.counts for row in rows}

    assert table("hosts,name\n2,a\n,b\n") == {"a": {"hosts": 2}, "b": {}}
    assert table("a,8,2\nb,4\n") == {"a": {"ports": 8, "hosts": 2}, "b": {"ports": 4}}
    assert table("switch\na\nb\n") == table("a\nb\n") == {"a": {}, "b": {}}


@pytest.mark.parametrize("row", ["#N/A,2", "#REF!,2", "a,#VALUE!"])
def test_a_failed_formula_is_neither_a_comment_nor_a_name(row, write):
    with pytest.raises(InputError, match=r"line 3: .* spreadsheet error #"):
        read_table(write(f"switch,ports\nb,4\n{row}\n"), (SWITCH, PORTS))
    links = write(f"source,target\na,b\n{row}\n")
    with pytest.raises(InputError, match=r"line 3: .* spreadsheet error #"):
        topogen.load_design(links)
    trace = topogen.read_trace(links, observer=topogen.Observer())
    assert (trace.demand.labels, trace.skipped) == (("a", "b"), {"missing endpoint": 1})


def test_titles_do_not_hide_the_delimiter_of_a_short_table(write):
    content = "Our switches\nas of May\nin hall two\nnode;ports\na;4\n"
    assert read_port_limits(write(content), LABELS) == {"a": 4}
