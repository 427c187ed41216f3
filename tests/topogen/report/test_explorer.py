"""Uses the report's explorer in Chromium, as a reader does."""

import csv
import itertools
import re
from collections import Counter, defaultdict
from dataclasses import replace
from io import BytesIO
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from PIL import Image

import topogen
from topogen import Step
from topogen.hardware import Fibre, Hardware
from topogen.report import explorer, views
from topogen.results.rewiring import Gain
from topogen.results.run import Baseline

LABELS = ["</script><script>alert(1)</script>", "<img src=x>", "s1", "机架一", "a", "b", "c", "d"]
HOURS, START = 4, 1_796_601_600
# Fills in the form for each pair. A path is its switches, the ports of each hop, and its share.
PATHS = """pairs => pairs.map(([source, target]) => {
    document.getElementById("find").value = source;
    document.getElementById("find-partner").value = target;
    document.getElementById("finder").requestSubmit();
    const texts = (row, selector) => [...row.querySelectorAll(selector)].map(each => each.textContent);
    const rows = [...document.querySelectorAll("#paths tbody tr")];
    return rows.map(row => [texts(row, "button"), texts(row, ".ports"), row.cells[2].textContent]);
})"""
MIDDLES = """marks => marks.map(mark => {
    const {x, y, width, height} = mark.getBBox();
    return [mark.dataset.switch, x + width / 2, y + height / 2];
})"""
NEXT_FRAME = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Case(NamedTuple):
    design: topogen.Design
    evaluation: topogen.Evaluation
    report: object
    rates: dict


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Eight racks in two rows, with two parallel cables, real port names, and four hours of traffic."""
    folder, generator = tmp_path_factory.mktemp("explorer"), np.random.default_rng(0)
    pairs = itertools.permutations(LABELS, 2)
    rates = {pair: generator.integers(1, 9, HOURS).astype(float) for pair in pairs}
    rates["a", "c"][2] = 150
    with (folder / "trace.csv").open("w", newline="", encoding="utf-8") as file:
        rows = ((START + 3600 * hour, *pair, rates[pair][hour]) for hour in range(HOURS) for pair in rates)
        csv.writer(file).writerows([("time", "src", "dst", "gbps"), *rows])
    graph = nx.MultiGraph(nx.relabel_nodes(nx.cubical_graph(), dict(enumerate(LABELS))))
    graph.add_edge("a", "b")
    network = topogen.evaluate(graph, graph, link_speed="100G").network
    hardware = [
        Hardware(
            (switch % 4 * 0.5, switch // 4 * 2.0),
            {port: f"swp{port}" for port in range(1, 6)},
            {port: Fibre("<ocs>", f"{switch}/{port}") for port in range(2, 6)},
        )
        for switch in range(8)
    ]
    design = topogen.Design(network, hardware=tuple(hardware))
    trace = topogen.read_trace(folder / "trace.csv", unit="Gbps", weight="gbps")
    options = {"routing": "balanced", "windows": "1h", "failures": "cables", "bound_time": 0}
    evaluation = topogen.evaluate(design, trace, report=folder / "report.html", **options)
    return Case(design, evaluation, folder / "report.html", rates)


@pytest.fixture
def seen(case, open_page):
    return open_page(case.report)


def exported_routes(design, folder, **options):
    """For each switch and destination: the port, the next switch and the share of each next hop."""
    routes = defaultdict(list)
    with topogen.export(design, folder / "out.routes.csv", **options)[0].open(encoding="utf-8") as file:
        for switch, destination, port, neighbour, share, *_ in list(csv.reader(file))[1:]:
            routes[switch, destination].append((port, neighbour, float(share)))
    return routes


def follow(routes, source, target):
    """The share of each path."""
    if source == target:
        return {(target,): 1.0}
    paths = Counter()
    for _, neighbour, share in routes[source, target]:
        for rest, part in follow(routes, neighbour, target).items():
            paths[(source, *rest)] += share * part
    return paths


def as_share(text):
    return float(text.strip("<>%")) / 100


def shown_paths(seen, pairs):
    return dict(zip(pairs, seen.page.evaluate(PATHS, pairs), strict=True))


def assert_paths_follow(routes, shown):
    for (source, target), rows in shown.items():
        expected = follow(routes, source, target)
        assert len(rows) == min(len(expected), 16)
        shares = [as_share(share) for *_, share in rows]
        assert shares == pytest.approx(sorted(expected.values(), reverse=True)[:16], abs=6e-4)
        for switches, ports, share in rows:
            assert as_share(share) == pytest.approx(expected[tuple(switches)], abs=6e-4)
            for (switch, neighbour), text in zip(itertools.pairwise(switches), ports, strict=True):
                used = [port for port, far, _ in routes[switch, target] if far == neighbour]
                assert re.findall(r"\d+", text) == used


def find(seen, switch, partner=""):
    seen.page.fill("#find", switch)
    seen.page.fill("#find-partner", partner)
    seen.page.press("#find", "Enter")


def mark(seen, design, label):
    return seen.page.locator(f"[data-switch='{design.network.labels.index(label)}']")


def places(seen):
    """The middle of each switch that is drawn, in pixels from the middle of the frame."""
    seen.page.evaluate(NEXT_FRAME)
    return {
        int(switch): np.array(place) for switch, *place in seen.page.locator(".switch").evaluate_all(MIDDLES)
    }


def drawn_links(seen, selector):
    return sorted(seen.page.locator(selector).evaluate_all("all => all.map(each => +each.dataset.link)"))


@pytest.mark.parametrize("routing", ["balanced", "ecmp", "shortest"])
def test_every_pair_takes_the_exported_routes(seen, case, tmp_path, routing):
    seen.page.select_option("#view", label=f"All traffic, {routing} routing")
    options = {"routes": case.evaluation.fixed_routes} if routing == "balanced" else {"routing": routing}
    shown = shown_paths(seen, list(case.rates))
    assert_paths_follow(exported_routes(case.design, tmp_path, **options), shown)
    assert (max(map(len, shown.values())) > 1) == (routing != "shortest")


@pytest.mark.usefixtures("no_layout")
def test_routes_from_a_file_are_shown_and_scored(visit, tmp_path):
    triangle, traffic = nx.cycle_graph("abc"), nx.DiGraph(["ab"])
    design = topogen.Design(topogen.evaluate(triangle, triangle).network)
    routes = exported_routes(design, tmp_path, traffic=traffic, routing="balanced")
    seen = visit(design, traffic, routes=tmp_path / "out.routes.csv")
    assert_paths_follow(routes, shown_paths(seen, list(itertools.permutations("abc", 2))))
    # ECMP would use only the direct cable, and carry 1.
    assert float(seen.rows("#networks")[0][2]) == pytest.approx(2, abs=0.05)


def test_a_switch_is_found_by_its_label_or_its_mininet_name(seen, case):
    labels = case.design.network.labels
    for text, label in (
        ("S4", labels[3]),
        ("h6", labels[5]),
        ("机架", "机架一"),
        (LABELS[0], LABELS[0]),
        ("s1", "s1"),
    ):
        find(seen, text)
        assert seen.text("#details h3") == f"Switch {label}"
        assert "selected" in mark(seen, case.design, label).get_attribute("class")
    assert seen.text("#message") == f"This is the label s1. In Mininet, s1 is {labels[0]}."
    find(seen, "<b>none")
    assert seen.text("#message") == "No switch has the label or the Mininet name “<b>none”."
    seen.page.fill("#find", "<img")
    assert seen.page.locator("#suggestions option").get_attribute("value") == LABELS[1]
    assert (seen.page.locator("script").count(), seen.has("#explorer img[src=x]")) == (2, False)
    assert LABELS[1] in seen.page.locator("#picture text").all_text_contents()


def test_a_switch_shows_its_cables_loads_and_partners(seen, case):
    mark(seen, case.design, "a").click()
    network, table = case.design.network, case.evaluation.link_table()
    loads = dict(
        zip(zip(table["source"], table["source_port"], strict=True), table["utilisation"], strict=True)
    )
    expected = []
    for ends, ports in zip(network.links.tolist(), network.link_ports.tolist(), strict=True):
        for (near, far), (port, far_port) in (ends, ports), (ends[::-1], ports[::-1]):
            if network.labels[near] == "a":
                label, metres = (
                    network.labels[far],
                    abs(near % 4 - far % 4) / 2 + abs(near // 4 - far // 4) * 2,
                )
                both = [f"{load:.1%}" for load in (loads["a", port], loads[label, far_port])]
                circuit = f"<ocs>: {near}/{port} to {far}/{far_port}"
                expected.append(
                    [f"swp{port}", label, f"swp{far_port}", *both, "100G", f"{metres:g} m", circuit]
                )
    assert seen.rows("#cables") == sorted(expected)
    assert "uses 5 of 5 ports and has a host on port swp1" in seen.text("#details")

    total = sum(map(sum, case.rates.values()))
    share = f"{(case.rates['a', 'c'].sum() + case.rates['c', 'a'].sum()) / total:.1%}"
    hops = nx.shortest_path_length(case.design.to_networkx(), "a", "c")
    assert seen.rows("#partners")[0] == ["c", share, str(hops)]
    seen.page.locator("#partners button").first.click()
    assert seen.text("#details h3") == "From a to c"
    forward = case.rates["a", "c"].sum() / (case.rates["a", "c"].sum() + case.rates["c", "a"].sum())
    assert f"{share} of all, of which {forward:.1%} goes in this direction" in seen.text("#pair")
    assert "Measured hops not emulated" in seen.text("#pair")
    seen.page.click("text=Show the way back")
    assert seen.text("#details h3") == "From c to a"
    seen.page.click("#clear")
    assert seen.rows("#heaviest-pairs")[0] == ["a and c", share]


def test_a_pair_is_chosen_in_the_picture_or_on_the_heat_map(seen, case, tmp_path):
    mark(seen, case.design, "a").click()
    mark(seen, case.design, "d").click(modifiers=["Shift"])
    assert seen.text("#details h3") == "From a to d"
    paths = follow(exported_routes(case.design, tmp_path, routes=case.evaluation.fixed_routes), "a", "d")
    network = case.design.network
    drawn = {
        frozenset(network.labels[end] for end in network.links[link])
        for link in drawn_links(seen, ".on-path")
    }
    assert drawn == {frozenset(hop) for path in paths for hop in itertools.pairwise(path)}

    # The darkest cell of the figure itself must be the heaviest pair.
    image = seen.page.locator("#demand img")
    pixels = np.asarray(Image.open(BytesIO(image.screenshot())).convert("RGB").reduce(8), float)
    upper = np.abs(pixels - (8, 29, 88)).sum(axis=2)[: len(pixels) * 2 // 3]
    row, column = np.unravel_index(upper.argmin(), upper.shape)
    image.click(position={"x": 8 * int(column) + 4, "y": 8 * int(row) + 4}, force=True)
    assert seen.text("#details h3") in ("From a to c", "From c to a")
    find(seen, "a", "c")
    for key in "ArrowRight", "ArrowDown", "Enter":
        seen.page.press("#heat-map", key)
    assert seen.text("#details h3") == "From b to d"
    seen.page.keyboard.press("Escape")
    assert not seen.has("#details h3")


def test_the_floor_plan_zooms_and_pans_with_buttons_keys_and_the_mouse(seen):
    page, start = seen.page, places(seen)
    metre = (start[1] - start[0])[0] / 0.5
    for switch, place in start.items():
        assert (place - start[0]) / metre == pytest.approx([switch % 4 * 0.5, -(switch // 4) * 2], abs=1e-3)

    def assert_view(zoom, shift):
        now = places(seen)
        assert now
        for switch, place in now.items():
            assert place == pytest.approx(start[switch] * zoom + shift, abs=1.5)

    page.click("#zoom-in")
    page.press("#picture", "ArrowUp")
    page.keyboard.press("ArrowUp")
    assert_view(1.5, (0, 120))
    page.click("#zoom-out")
    assert_view(1, (0, 80))
    page.press("#picture", "+")
    assert_view(1.5, (0, 120))
    page.keyboard.press("0")
    assert_view(1, (0, 0))

    box = page.locator("#picture").bounding_box()
    middle = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])
    page.mouse.move(*(middle + start[1]))
    page.mouse.wheel(0, -120)
    assert_view(1.5, -0.5 * start[1])
    page.mouse.down()
    page.mouse.move(*(middle + start[1] + (30, -20)))
    page.mouse.up()
    assert_view(1.5, -0.5 * start[1] + (30, -20))
    assert not seen.has("#details h3")
    page.click("#zoom-fit")
    assert_view(1, (0, 0))


def loads_along(paths, rates, hour):
    """The traffic from each switch to each neighbour, in Gbit/s."""
    loads = Counter()
    for pair, shares in paths.items():
        for path, share in shares.items():
            loads.update(dict.fromkeys(itertools.pairwise(path), share * rates[pair][hour]))
    return loads


def assert_busiest_links(seen, loads):
    rows = [row for row in seen.rows("#busiest-arcs") if {row[0], row[2]} != {"a", "b"}]
    assert len(rows) > 3
    for source, _, target, _, load in rows:
        assert as_share(load) == pytest.approx(loads[source, target] / 100, abs=2e-3)


def test_the_windows_open_on_the_worst_and_can_be_stepped_through(seen, case, tmp_path):
    routes = exported_routes(case.design, tmp_path, routes=case.evaluation.fixed_routes)
    paths = {pair: follow(routes, *pair) for pair in case.rates}
    seen.page.select_option("#view", label="Each time window")
    assert seen.text("#window-name").endswith(f"peak {case.evaluation.worst_utilisation:.1%} (the worst)")
    for act, hour in (
        (lambda: seen.page.click("#later"), 3),
        (lambda: seen.page.press("#window", "Home"), 0),
        (lambda: seen.page.click("#worst-window"), 2),
        (lambda: seen.page.click("#earlier"), 1),
    ):
        act()
        assert seen.text("#window-name").startswith(f"Mon 7 Dec 0{hour}:00 to")
        assert_busiest_links(seen, loads_along(paths, case.rates, hour))


@pytest.mark.parametrize(("kind", "noun"), [("cables", "cable"), ("switches", "switch")])
def test_after_the_worst_failure_the_paths_give_the_reported_loads(seen, case, kind, noun):
    loss, network = case.evaluation.quick_losses[kind], case.design.network
    seen.page.select_option("#view", label=f"The worst {noun} fails")
    lost = (
        [loss.link]
        if noun == "cable"
        else np.flatnonzero((network.links == loss.switch).any(axis=1)).tolist()
    )
    assert drawn_links(seen, ".link.down") == lost
    assert seen.rows("#busiest-arcs")[0][-1] == f"{loss.peak_load:.1%}"
    shown = shown_paths(seen, list(case.rates))
    paths = {pair: {tuple(path): as_share(share) for path, _, share in rows} for pair, rows in shown.items()}
    assert sum(not each for each in paths.values()) == (14 if noun == "switch" else 0)
    seen.page.click("#clear")
    assert_busiest_links(seen, loads_along(paths, case.rates, loss.window))


@pytest.mark.usefixtures("no_layout")
def test_a_circuit_switch_fails_with_all_of_its_cables(visit):
    graph = nx.complete_graph(4)
    network = topogen.evaluate(graph, graph).network
    fibres = [{} for _ in graph]
    for ends, ports in zip(network.links.tolist(), network.link_ports.tolist(), strict=True):
        for switch, port in zip(ends, ports, strict=True):
            fibres[switch][port] = Fibre(f"ocs{ends[0] ^ ends[1]}", str(switch))
    design = topogen.Design(network, hardware=tuple(Hardware(fibres=each) for each in fibres))
    seen = visit(design, nx.DiGraph([(0, 2), (1, 3)]), failures="circuit-switches")
    seen.page.select_option("#view", label="The worst circuit switch fails")
    assert [row[0:3:2] for row in seen.rows("#marked-cables")] == [["0", "2"], ["1", "3"]]


def test_the_first_screen_has_the_worst_window_and_the_worst_failure(seen, case):
    evaluation = case.evaluation
    worst, failure = f"{evaluation.worst_utilisation:.1%}", f"{evaluation.failure_peak_load:.1%}"
    assert f"{worst} of the busiest link's capacity, Mon 7 Dec 02:00 to 03:00" in seen.text("#peak-window")
    assert seen.text("#worst-failure").startswith(f"Worst failure {failure}")
    assert seen.rows("#networks")[0][3:6] == [worst, f"{evaluation.mean_peak_load:.1%}", failure]
    assert not seen.has("#not-compared")


def test_it_works_with_the_keyboard_alone(seen):
    keyboard = seen.page.keyboard
    seen.page.focus("#find")
    keyboard.type("a")
    keyboard.press("Enter")
    reached = []
    while not reached or reached[-1]:
        keyboard.press("Tab")
        reached.append(
            seen.page.evaluate("({id, dataset} = document.activeElement, dataset.select ? '' : id || '?')")
        )
    assert {"find-partner", "view", "extent", "picture", "zoom-in", "heat-map"} <= set(reached)
    neighbour = seen.rows("#cables")[0][1]
    keyboard.press("Enter")
    assert seen.text("#details h3") == f"Switch {neighbour}"
    assert seen.page.evaluate("document.activeElement.id") == "details"


def test_it_works_with_fingers_on_a_narrow_screen(case, open_page):
    seen = open_page(case.report, viewport={"width": 360, "height": 700}, has_touch=True)
    mark(seen, case.design, "a").tap()
    assert seen.text("#details h3") == "Switch a"
    before, box = places(seen), seen.page.locator("#picture").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    screen = seen.page.context.new_cdp_session(seen.page)
    for kind, reaches in ("touchStart", (-100, 100)), ("touchMove", (-110, 110)), ("touchEnd", ()):
        fingers = [{"x": x + reach, "y": y, "id": finger} for finger, reach in enumerate(reaches)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    after = places(seen)
    assert after[1] - after[0] == pytest.approx(1.1 * (before[1] - before[0]), abs=0.5)
    for switches in (LABELS[0], ""), LABELS[:2]:
        find(seen, *switches)
        assert seen.page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_static_figures_remain_in_print_and_without_scripts(seen, case, open_page):
    def shown(page):
        return [page.is_visible(each) for each in ("#topology img", "#demand img", "#picture", "#find")]

    assert shown(seen.page) == [False, True, True, True]
    seen.page.emulate_media(media="print")
    assert shown(seen.page) == [True, True, False, False]
    without = open_page(case.report, java_script_enabled=False)
    assert shown(without.page) == [True, True, False, False]


@pytest.mark.usefixtures("no_layout")
def test_a_rewiring_shows_its_cables_before_and_after(visit, notes):
    old, traffic = nx.cycle_graph(6), nx.Graph([(0, 3), (1, 4), (2, 5)])
    design = topogen.design(traffic, from_design=old, degree=2, max_changes=2, effort=0.05, observer=notes)
    seen = visit(design, traffic)
    graphs = nx.relabel_nodes(old, str), nx.relabel_nodes(design.to_networkx(), str)
    for name, look, (graph, other) in ("Before", "unplug", graphs), ("After", "new", graphs[::-1]):
        seen.page.click("#clear")
        seen.page.select_option("#view", label=f"{name} the rewiring")
        changed = set(map(frozenset, nx.difference(graph, other).edges))
        assert {frozenset(row[0:3:2]) for row in seen.rows("#marked-cables")} == changed
        assert len(drawn_links(seen, f".link.{look}")) == len(changed) > 0
        assert len(drawn_links(seen, ".link")) == len(graph.edges)
        for pair, rows in shown_paths(seen, [("0", "3"), ("1", "4"), ("0", "1")]).items():
            assert rows[0][0] in nx.all_shortest_paths(graph, *pair)


@pytest.mark.usefixtures("no_layout")
def test_a_switch_that_a_rewiring_retires_is_there_only_before(visit):
    traffic = nx.Graph(["ab"])
    steps = (
        Step("unplug", "a", 2, "spine", 1),
        Step("unplug", "b", 2, "spine", 2),
        Step("plug", "a", 2, "b", 2),
    )
    rewiring = topogen.Rewiring(1, steps, (), 2.0, None, (Gain(1, 1, 1.0, None),))
    seen = visit(topogen.Design(topogen.evaluate(traffic, traffic).network, rewiring=rewiring), traffic)
    for view, path in ("Before", ["a", "spine", "b"]), ("After", ["a", "b"]):
        seen.page.select_option("#view", label=f"{view} the rewiring")
        assert shown_paths(seen, [("a", "b")])["a", "b"][0][0] == path
        assert len(places(seen)) == len(path)


@pytest.mark.usefixtures("no_layout")
def test_a_large_network_opens_on_a_part_and_follows_the_selection(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("topogen.report.loads.routes_if_quick", lambda *_: None)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    traffic = nx.gnm_random_graph(225, 400, seed=0)
    design = topogen.Design(topogen.evaluate(graph, graph, bound_time=0).network)
    seen, labels = visit(design, traffic, bound_time=0), design.network.labels
    assert "too large" in seen.text("#not-compared")
    routes = topogen.evaluate(design, traffic, routing="shortest", bound_time=0).routes
    busiest = seen.rows("#busiest-arcs")[0]
    assert float(busiest[-1]) == pytest.approx(routes.peak_load)
    written = seen.page.locator("#picture text").all_text_contents()
    assert {busiest[0], busiest[2]} <= set(written)
    assert 10 < len(places(seen)) == len(written) < 40

    find(seen, "112")
    assert {"112", *map(str, graph[112])} <= {labels[switch] for switch in places(seen)}
    shown = shown_paths(seen, [("224", "3"), ("0", "224")])
    assert_paths_follow(exported_routes(design, tmp_path), shown)
    from_left = sorted(places(seen).items(), key=lambda each: each[1][0])
    assert [labels[switch] for switch, _ in from_left] == shown["0", "224"][0][0]
    seen.page.select_option("#extent", "whole")
    assert len(places(seen)) == 225


@pytest.mark.usefixtures("no_layout")
def test_of_millions_of_paths_the_heaviest_are_listed_and_all_are_counted(visit):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15))
    traffic = nx.Graph([(0, 224)])
    seen = visit(
        topogen.Design(topogen.evaluate(graph, graph, bound_time=0).network), traffic, routing="ecmp"
    )
    find(seen, "0", "224")
    # The corners of a 15 by 15 grid have "28 choose 14" shortest paths.
    assert f"The other {40_116_600 - 16:,} paths carry 99.9%" in seen.text("#paths")


@pytest.mark.usefixtures("no_layout")
def test_what_does_not_fit_in_the_page_is_named(case, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_PAIRS", 3)
    monkeypatch.setattr(explorer, "MOST_WEIGHTS", 30)
    monkeypatch.setattr(views, "MOST_WINDOW_LOADS", 2 * 26)
    monkeypatch.setattr("topogen.report.page.baselines", lambda *_: [Baseline("leaf-spine", "x")])
    topogen.write_report(tmp_path / "small.html", replace(case.design, hardware=()), case.evaluation)
    seen = open_page(tmp_path / "small.html")
    routes = exported_routes(case.design, tmp_path, routes=case.evaluation.fixed_routes)
    assert_paths_follow(routes, shown_paths(seen, [("a", "c"), ("d", "c")]))
    find(seen, "b", "d")
    assert "too many for the report" in seen.text("#details")
    assert "not among the 3 heaviest pairs" in seen.text("#pair")
    seen.page.select_option("#view", label="Each time window")
    assert "the 2 worst of 4 windows" in seen.text("#view-note")
    assert seen.text("#window-name").startswith("Mon 7 Dec 02:00")
