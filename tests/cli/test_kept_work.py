"""Nothing is lost or left stale by Ctrl-C, or by a folder that is used again."""

from gamesec.play import frontier


def test_ctrl_c_among_the_losses_saves_the_frontier_and_says_so(command, small, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(frontier, "without", interrupt)
    done = command(*small, "scenario.sensor_cost=0.001", "task=frontier", code=130)
    assert (list(done.saved.frontier.allocations), done.saved.frontier.losses) == ([0, 1], {})
    assert done.saved.allocation.status == "optimal"
    assert "the frontier lacks" in done.out


def test_a_folder_that_is_used_again_keeps_the_earlier_run_apart(command, small, tmp_path):
    folder = tmp_path / "same"
    same = f"hydra.run.dir={folder}"

    def files(place):
        return {path.name: path.read_bytes() for path in place.iterdir() if path.is_file()}

    command(*small, same, "task=frontier")
    command(same, "task=verify", f"task.path={folder}")
    (folder / "notes.txt").write_text("mine")
    first = files(folder)
    command(*small, same, "scenario.budget=-1", code=2)
    assert files(folder) == first
    assert "earlier-1" in command("--rerun", str(folder), same, "task=allocate").out
    assert set(files(folder)) == {"result.json", "settings.json", "notes.txt"}
    assert {**files(folder / "earlier-1"), "notes.txt": b"mine"} == first
    command("network=saved", f"network.path={folder}/result.json", same, "task=inspect")
    assert "result.json" in files(folder).keys() & files(folder / "earlier-2").keys()
    assert command("--rerun", str(folder / "earlier-1")).saved.frontier
