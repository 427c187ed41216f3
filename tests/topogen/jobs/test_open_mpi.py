import subprocess

import pytest

from tests.topogen.jobs.tools import (
    ALL_REDUCE,
    ALL_TO_ALL,
    SYSTEM_PYTHON,
    collective,
    require,
    sent,
    write_job,
)
from topogen import InputError, TopogenWarning, read_trace

SIZE = 1 << 16
# Open MPI 5 has a new launcher, which refuses these. With one machine, it talks only to its own processes.
LAUNCHER_OF_VERSION_4 = {"plm": "isolated", "oob_tcp_if_include": "lo"}
SETTINGS = {
    "btl": "self,tcp",
    "btl_tcp_if_include": "lo",
    "pml": "ob1,monitoring",
    "mpi_yield_when_idle": 1,
    "pml_monitoring_enable": 2,
    "pml_monitoring_enable_output": 3,
    "pml_monitoring_filename": "job",
    "coll_tuned_use_dynamic_rules": 1,
}


@pytest.mark.parametrize(
    ("kind", "call", "algorithm", "method"),
    [
        (ALL_REDUCE, "Allreduce", "ring", "ring"),
        (ALL_REDUCE, "Allreduce", "rabenseifner", "halving-doubling"),
        (ALL_TO_ALL, "Alltoall", "pairwise", "ring"),
    ],
)
def test_real_open_mpi_sends_the_bytes_of_our_expansion(kind, call, algorithm, method, tmp_path):
    require("mpi4py")
    settings = SETTINGS | {f"coll_tuned_{call.lower()}_algorithm": algorithm}
    if ") 4." in subprocess.check_output(["mpirun.openmpi", "--version"], text=True):
        settings |= LAUNCHER_OF_VERSION_4
    program = f"from mpi4py import MPI; MPI.COMM_WORLD.{call}(*([bytearray({SIZE}), MPI.INT] for _ in 'ab'))"
    command = ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-np", "4"]
    command += [word for name, value in settings.items() for word in ("--mca", name, str(value))]
    subprocess.run([*command, SYSTEM_PYTHON, "-c", program], cwd=tmp_path, check=True, timeout=120)
    counted = read_trace(sorted(tmp_path.glob("*.prof")))
    expanded = read_trace(write_job(tmp_path, 4, lambda rank: [collective(kind, SIZE)]), collective=method)
    assert (counted.format, sent(counted)) == ("open-mpi", sent(expanded))


def monitoring(rank):
    other = (rank + 1) % 3
    return (
        f"# POINT TO POINT\nE\t{rank}\t{other}\t100 bytes\t1 msgs sent\t0,1,0\n"
        f"I\t{rank}\t{other}\t20 bytes\t2 msgs sent\n"
        f"# OSC\nS\t{rank}\t{other}\t3 bytes\t1 msgs sent\nR\t{rank}\t{other}\t5 bytes\t1 msgs sent\n"
        f"# COLLECTIVES\nC\t{rank}\t{other}\t999 bytes\t1 msgs sent\n"
        f"D\tMPI_COMM_WORLD\tprocs: 0,1,2\nA2A\t{rank}\t999 bytes\t1 msgs sent\n"
    )


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"job.{rank}.prof" for rank in range(3)]
    for rank, path in enumerate(paths):
        path.write_text(monitoring(rank))
    return paths


def test_messages_puts_and_gets_count_once_in_one_phase(files):
    files[1].write_text(monitoring(1).replace("\n", "\r\n").replace("\t", "  "), "utf-16")
    with pytest.warns(TopogenWarning, match="one-sided transfers count twice if"):
        trace = read_trace(files[::-1])
    assert sent(trace) == {(0, 1): 123, (1, 2): 123, (2, 0): 123, (1, 0): 5, (2, 1): 5, (0, 2): 5}
    assert len(trace.with_windows("each", True).demand.windows) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "job.2.prof: the file of rank 2 is missing"),
        ("", "job.2.prof: it should have the parts"),
        (monitoring(2).partition("# OSC")[0], "it should have the parts"),
        (monitoring(2) * 2, "each once"),
        (monitoring(2)[:30], "line 2: .* is not a line of Open MPI"),
        (monitoring(1), "its name gives rank 2, but this line is from rank 1"),
    ],
    ids=range(6),
)
def test_a_missing_or_damaged_file_is_a_clear_error(text, message, files):
    if text is None:
        files.pop().unlink()
    else:
        files[2].write_text(text)
    with pytest.raises(InputError, match=message):
        read_trace(files)
