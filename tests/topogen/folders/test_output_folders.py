"""``compare`` and ``run`` in a folder that also has the user's files. 7ee10c9/ is the output of that release."""

import shutil
from pathlib import Path

import pytest

import topogen
from topogen.folders import OutputFolder
from topogen.folders.first_release import run_files, sweep_files

RELEASED = Path(__file__).parent / "7ee10c9"
SWEEP = "compare", "trace.csv", "--algorithms", "ring", "--seeds", 1, "--workers", 1, "-o", "sweep"
RUN = "run", "trace.csv", "--degree", 3, "--algorithm", "ring", "-o", "run"
SWEEP_FILES = [
    "results.csv",
    "summary.md",
    "tables/instances.md",
    "tables/instances.tex",
    "figures/epl-by-degree.pdf",
    "figures/epl-by-degree.png",
    "figures/epl-by-degree.tex",
    "designs/trace/ring-degree-3-seed-0.json",
]
RUN_FILES = ["design.json", "results.json", "report.html"]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch, no_layout, no_report):
    monkeypatch.chdir(tmp_path)
    Path("trace.csv").write_text("src,dst\na,b\nb,c\nc,d\n")


def sweep(cli, degree=3):
    return cli(*SWEEP, "--degrees", degree)


def put(name, text="mine"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_refused(command, folder, name):
    before = contents(folder)
    outcome = command()
    assert (outcome.code, contents(folder)) == (2, before)
    assert f"{folder}/{name}: this file is in the way" in outcome.err


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("name", [*SWEEP_FILES, ".topogen-compare"])
def test_a_sweep_stops_before_the_work_if_a_file_is_in_the_way(cli, name, is_released):
    if is_released:
        shutil.copytree(RELEASED / "sweep", "sweep")
    put(f"sweep/{name}")
    assert_refused(lambda: sweep(cli), "sweep", name)


def test_a_sweep_replaces_and_removes_only_what_it_wrote(cli):
    theirs = ["sweep/figures/steiner.pdf", "sweep/tables/emulated.tex"]
    for name in theirs:
        put(name)
    assert sweep(cli).code == 0
    put(edited := "sweep/tables/epl-at-degree-3.tex")
    assert sweep(cli, 4).code == 0
    assert [Path(name).read_text() for name in [*theirs, edited]] == ["mine"] * 3
    assert not Path("sweep/tables/epl-at-degree-3.md").exists()

    with Path("sweep/results.csv").open("a") as file:
        file.write("my note")
    assert_refused(lambda: sweep(cli, 4), "sweep", "results.csv")


def test_a_released_sweep_folder_is_ours(cli):
    shutil.copytree(RELEASED / "sweep", "sweep")
    visible = {str(path.relative_to("sweep")) for path in contents("sweep") if ".cells" not in path.parts}
    assert set(sweep_files(Path("sweep"))) == visible
    put("sweep/figures/steiner.pdf")
    assert sweep(cli, 4).code == 0
    assert not list(Path("sweep/tables").glob("*degree-3*"))
    assert Path("sweep/figures/steiner.pdf").read_text() == "mine"


@pytest.mark.parametrize("name", ["results.csv", "summary.md", "tables/instances.md", "tables/instances.tex"])
def test_a_released_file_with_a_note_added_is_the_users(name):
    shutil.copytree(RELEASED / "sweep", "sweep")
    with Path("sweep", name).open("a") as file:
        file.write("my note\n")
    assert name not in set(sweep_files(Path("sweep")))


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("name", RUN_FILES)
def test_a_run_stops_before_the_work_if_a_file_is_in_the_way(cli, name, is_released):
    if is_released:
        shutil.copytree(RELEASED / "run", "run")
    put(f"run/{name}")
    # Without its results, the released design is in the way too, and comes first.
    assert_refused(
        lambda: cli(*RUN), "run", "design.json" if is_released and name == "results.json" else name
    )


def test_a_released_run_folder_is_ours_unless_its_design_was_replaced():
    shutil.copytree(RELEASED / "run", "run")
    assert set(run_files(Path("run"))) == set(RUN_FILES)
    topogen.design("trace.csv", degree=3, algorithm="steiner").save("run/design.json")
    assert "design.json" not in set(run_files(Path("run")))


@pytest.mark.emulation
def test_a_run_replaces_its_own_files_until_the_user_changes_one(cli):
    shutil.copytree(RELEASED / "run", "run")
    assert [cli(*RUN).code, cli(*RUN, "--seed", 1).code] == [0, 0]
    assert "an input too" in cli(*RUN, "--topology", "run/design.json").err
    cli("design", "trace.csv", "--degree", 3, "--algorithm", "steiner", "-o", "run/design.json")
    assert_refused(lambda: cli(*RUN), "run", "design.json")


def test_an_input_is_kept_even_if_a_sweep_wrote_it():
    shutil.copytree(RELEASED / "sweep", "sweep")
    design = "sweep/designs/trace/ring-degree-3-seed-0.json"
    with pytest.raises(topogen.InputError, match=r"seed-0\.json: this file is an input too"):
        topogen.compare("trace.csv", "sweep", degrees=[3], algorithms=["ring"], topologies=[design])


@pytest.mark.parametrize("command", [(*SWEEP, "--degrees", 3), RUN])
@pytest.mark.parametrize("output", ["-", "/dev/stdout", "trace.csv"])
def test_several_files_need_a_folder(cli, command, output):
    outcome = cli(*command, "-o", output)
    assert (outcome.code, "give a folder" in outcome.err, Path("-").exists()) == (2, True, False)


def open_folder():
    return OutputFolder("out", "test", lambda _: ())


def test_a_file_stays_ours_if_we_are_stopped_just_before_it_is_replaced(monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    (folder := open_folder()).write("a", b"old")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stop)
        with pytest.raises(KeyboardInterrupt):
            folder.write("a", b"new")
    with Path("out/.topogen-test").open("a") as record:
        record.write('["half a li')
    open_folder().write("a", b"newer")
    assert OutputFolder("missing/../out", "test", lambda _: ()).owns("a")


def test_a_file_that_appears_during_the_work_is_kept():
    (folder := open_folder()).check(["a"])
    put("out/a")
    with pytest.raises(topogen.InputError, match="in the way"):
        folder.write("a", b"ours")
    assert Path("out/a").read_text() == "mine"


def test_a_link_is_the_users_even_if_it_leads_to_our_content():
    open_folder().write("a", b"ours")
    Path("out/a").rename("kept")
    Path("out/a").symlink_to("../kept")
    assert not open_folder().owns("a")
