"""What the terminal shows while a job runs: debug records, and the notice of compilation."""

import os
import re
import subprocess

import pytest

from gamesec.api.warm_up import warm_up

RECORD = r" *\d+\.\d{3} s  probe: assessing node 0, \[bold\]100%"
ESCAPE_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def test_debug_records_show_only_on_request(command, small, plug_in):
    typed = [*small, "defender=probe"]
    quiet = command(*typed)
    assert "assessing" not in quiet.out + quiet.err
    assert len(re.findall(f"^{RECORD}$", command(*typed, "hydra.verbose=gamesec").out, re.M)) == 1
    swept = command("-m", *typed, "hydra.verbose=gamesec")
    assert len(re.findall(f"^job 0: {RECORD}$", swept.out, re.M)) == 1


def test_the_log_holds_the_search_and_not_the_warm_up(command, small):
    warm_up.cache_clear()
    before, _, after = command(*small, "hydra.verbose=gamesec").out.partition("ieee14: 14 nodes")
    assert " s  search." not in before
    assert " s  search." in after


def test_a_debug_record_gets_its_own_line_above_the_progress(command, small, plug_in, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # rich then takes the pipe for a terminal.
    monkeypatch.setenv("TERM", "xterm")
    lines = command(*small, "defender=probe", "hydra.verbose=gamesec").out.split("\n")
    (number,) = (number for number, line in enumerate(lines) if "assessing" in line)
    # A carriage return and this code erase the progress line, which is drawn again below.
    shown = lines[number].rpartition("\r\x1b[2K")[2]
    assert re.fullmatch(RECORD, ESCAPE_CODE.sub("", shown))
    assert re.match(r" +\d+\.\d s  (searching|\S+ <= cost)", ESCAPE_CODE.sub("", lines[number + 1]))


@pytest.mark.parametrize("typed", [["network=file", "network.path=pair.csv"], ["-m"]])
def test_the_first_line_says_that_kernels_are_compiled(typed, workplace, tmp_path):
    """With no sensor costs, kernels are needed as soon as the scenario is built."""
    (tmp_path / "pair.csv").write_text("source,target\na,b\nb,a\n")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    environment.pop("NUMBA_DISABLE_JIT", None)
    with subprocess.Popen(["gamesec", *typed], env=environment, stdout=subprocess.PIPE) as process:
        first_line = process.stdout.readline()
        process.kill()
    assert first_line.startswith(b"Compiling the numerical kernels")
