import bz2
import gzip
import io
import lzma
import os
import pickle
import sys
import tarfile
import tempfile
import threading
import tracemalloc
import zipfile

import polars as pl
import pytest
import zstandard

from algorithms.errors import InputError
from topogen.readers.aggregate import totals
from topogen.text import limits

RECORDS = b"time,src,dst,length\n1.5,b,a,60\n2,a,a,1\n3,a,c,1500\n4,b,a,70\n"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(data):
    file, member = io.BytesIO(), tarfile.TarInfo("day/trace.csv")
    member.size = len(data)
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def as_parquet(data):
    file = io.BytesIO()
    pl.read_csv(data).write_parquet(file)
    return file.getvalue()


COMPRESSORS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstandard.compress}
PACKERS = COMPRESSORS | {
    "zip": lambda data: zipped(trace=gzip.compress(data), README="Hello", **{"__MACOSX/._trace": b"\0"}),
    "tar": tarred,
    "parquet": as_parquet,
}


def replayed(trace):
    records, labels = trace.replay_records(), trace.demand.labels
    ends = [labels[one] + labels[other] for one, other in zip(records.sources, records.targets, strict=True)]
    return ends, records.times.tolist(), records.sizes.tolist()


@pytest.mark.parametrize("pack", [bytes, *PACKERS.values()], ids=["plain", *PACKERS])
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.usefixtures("tiny_blocks")
def test_packed_and_piped_traces_replay_and_pickle(pack, piped, read, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(RECORDS))))
    trace = read(["-"] if piped else pack(RECORDS))
    for copy in (trace, pickle.loads(pickle.dumps(trace)), trace):
        assert replayed(copy) == (["ba", "ac", "ba"], [1.5, 3, 4], [60, 1500, 70])
    assert not list(scratch.iterdir())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_opened_only_once(tmp_path, read):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[RECORDS], daemon=True).start()
    assert replayed(read(pipe))[0] == ["ba", "ac", "ba"]


@pytest.mark.parametrize("name", COMPRESSORS)
def test_joined_compressed_files_are_read_to_the_end(name, pairs):
    assert pairs(COMPRESSORS[name](RECORDS) + COMPRESSORS[name](b"5,c,d,1\n")) == {
        "a b": 2,
        "a c": 1,
        "c d": 1,
    }


@pytest.mark.parametrize("name", PACKERS)
def test_packed_data_that_is_cut_short_is_refused(name, refusal):
    assert "again" in refusal(PACKERS[name](RECORDS)[:-5])


def test_a_file_cut_before_its_first_record_does_not_pass_for_an_empty_one(write, refusal):
    assert "cut short" in refusal([write(RECORDS, "whole"), write(gzip.compress(RECORDS)[:12], "cut")])


def test_packing_has_a_limit(refusal):
    data = RECORDS
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        data = gzip.compress(data)
    assert "which is the limit" in refusal(data)


def test_several_files_are_one_trace(write, read, pairs, refusal):
    paths = [
        write(RECORDS, "monday"),
        write("", "idle"),
        write('{"src": "c", "dst": "a", "count": 5}', "tuesday"),
    ]
    trace = read(paths)
    assert (trace.name, trace.format, pairs(trace)) == (
        "monday and 2 more",
        "table, json",
        {"a b": 2, "a c": 6},
    )
    assert "different weights" in trace.notes[-1]
    assert trace.replay_records() is None
    assert "trace:b.csv, line 2" in refusal(zipped(**{"a.csv": RECORDS, "b.csv": "src,dst\na\n"}))


def test_paths_that_are_no_file(tmp_path, refusal):
    assert "this is a folder" in refusal(tmp_path)
    assert "absent: cannot read it" in refusal(tmp_path / "absent")
    assert "no trace is given" in refusal([])


def test_a_file_that_changed_is_not_replayed(write, read):
    trace = read(RECORDS)
    write(RECORDS + b"5,a,b,1\n")
    with pytest.raises(InputError, match="changed after it was first read"):
        trace.replay_records()


def test_unreadable_times_and_sizes_do_not_stop_a_replay(read):
    records = read("time,src,dst,size\nnoon,a,b,big\n").replay_records()
    assert (records.sources.tolist(), records.times, records.sizes) == ([0], None, None)


def test_memory_follows_the_pairs_and_not_the_records(write, read, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1 << 16)
    monkeypatch.setattr(totals, "FEWEST_TO_MERGE", 1 << 14)

    def peak(rows):
        path = write(gzip.compress(b"src,dst\n" + b"rack-one,rack-two\n" * rows, 1))
        tracemalloc.start()
        try:
            assert read(path).records == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(1_200_000) < 1.5 * peak(150_000)
