import re

import pytest

from tests.emulation.rig import write_ring

pytestmark = pytest.mark.emulation


def test_a_person_is_told_of_the_sample_the_failures_and_the_cut_off_pairs(cli, tmp_path):
    failures = "--fail-link", "s1,s2", "--fail-link", "3,s6"
    outcome = cli("emulate", *write_ring(tmp_path), *failures, "--packets", 200)
    assert outcome.code == 0
    assert re.search(r"Cut off +9 pairs", outcome.out)
    assert re.search(r"from the sample: 1\.\d+ to 1\.\d+ \(95% confidence\)", outcome.out)
    assert "3 to 5: computed no path, measured none, 0 of 1 arrived" in outcome.out
    assert re.search(r"Failed links +0 to 1 \(port \d to port \d\)\n +3 to 4 \(port", outcome.out)
    assert "PASSED" in outcome.out


def test_a_bad_option_is_refused_before_the_trace_is_read(cli):
    outcome = cli("emulate", "no-design", "no-trace", "--rate", 0)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith("error: --rate is 0")
