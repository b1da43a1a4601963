"""A user's own file, labels and limits, from the command line."""

import csv
import shutil

import networkx as nx
import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

import gamesec
from gamesec.cli.config.arguments import for_hydra
from gamesec.cli.config.labels import Labels

LABELS = ["7", "007", "1.50", "1.5", "<b>", "[red]", "$x$", "=1+1", "Zürich Süd", "${seed}"]
FILE = "Netz Süd (1), ${x}.csv"


@pytest.fixture
def own(tmp_path):
    rows = [(LABELS[0], label, 1 + place) for place, label in enumerate(LABELS[1:])]
    rows += [(label, LABELS[0], 0.5) for label in LABELS[1:]]
    with (tmp_path / FILE).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("source", "target", "weight"), *rows])
    return ["network=file", f"network.path={FILE}", "scenario.attack_types={1:1}"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[007, 1.50 ,1_000,1e3,true,null]", ["007", "1.50", "1_000", "1e3", "true", "null"]),
        ("87,104", ["87", "104"]),
        ("[]", []),
        (
            "[Zürich Süd,O'Hare,a=b,(x),${y},c\\d]",
            ["Zürich Süd", "O'Hare", "a=b", "(x)", "${y}", "c\\d"],
        ),
        ("""['a,b',"[red]",010]""", ["a,b", "[red]", "010"]),
    ],
)
def test_labels_arrive_as_typed(typed, meant):
    (override,) = OverridesParser.create().parse_overrides(for_hydra([f"task.monitors={typed}"]))
    assert OmegaConf.to_container(OmegaConf.create(override.value()), resolve=True) == meant


def test_a_number_in_yaml_that_could_be_two_nodes_is_refused():
    labels = Labels(["7", "007", "8", "010", "1.50", "87", 5, (1, 2)])
    assert labels.several([87, "007", "5", "(1, 2)"], "key") == ["87", "007", 5, (1, 2)]
    for number in (7, 8, 1.5):
        with pytest.raises(gamesec.InputError, match="put labels in quotes"):
            labels.one(number, "key")


@pytest.mark.parametrize(("label", "read"), [("on", True), ("Null", None)])
def test_a_word_that_yaml_does_not_read_as_text_is_refused(label, read):
    with pytest.raises(gamesec.InputError, match=f"YAML reads {label} as"):
        Labels([label, "a"]).one(read, "key")


def test_every_limit_reaches_the_scenario_and_labels_stay_text(command, own):
    done = command(
        *own,
        "task=frontier",
        "scenario.budget=5",
        "scenario.required=[007,=1+1,'[red]',${seed}]",
        "scenario.forbidden=1.50",
        "scenario.attackable=[<b>,$x$,Zürich Süd]",
        "scenario.groups=[{name:odd,nodes:[1.5,7],at_most:1}]",
        "scenario.sensor_cost=0.01",
        "scenario.cost_cap=0.5",
        report=True,
    )
    scenario, limits = done.saved.scenario, done.saved.scenario.limits
    assert set(scenario.labels(limits.required)) == {"007", "=1+1", "[red]", "${seed}"}
    assert scenario.labels(limits.forbidden) == ("1.50",)
    assert set(scenario.labels(scenario.attackable)) == {"<b>", "$x$", "Zürich Süd"}
    assert set(scenario.labels(limits.groups[0].nodes)) == {"1.5", "7"}
    assert (limits.cost_cap, scenario.attack_types) == (0.5, {1: 1.0})
    assert "[red], " in done.out
    assert done.err == ""


def test_hostile_labels_steer_neither_terminal_nor_spreadsheet(command, tmp_path):
    graph = nx.path_graph(["=1+1", "\x1b[2J", ":smile:"])
    gamesec.save_scenario(gamesec.Scenario.from_graph(graph), tmp_path / "s.json")
    done = command("network=saved", "network.path=s.json", "task=frontier")
    assert "=1+1, \\x1b[2J, :smile:" in done.out
    assert "\x1b" not in done.out
    assert done.table("frontier.csv")[-1]["monitors"].startswith("'=1+1")


def test_defaults_follow_the_network(command, tmp_path):
    (tmp_path / "pair.csv").write_text("source,target,weight\na,b,1000\n")
    saved = command("network=file", "network.path=pair.csv").saved
    gains = np.linalg.inv(saved.scenario.laplacian.toarray())
    assert saved.scenario.threshold == pytest.approx(0.25 * 10 * np.diag(gains) ** 2)
    assert list(saved.scenario.attack_types) == [1, 2]
    assert saved.allocation.status == "optimal"
    assert saved.allocation.cost < 0.6 * saved.allocation.no_monitor_cost
    assert sum("were given" in note for note in saved.allocation.notes) == 2


def test_a_node_table_beats_the_defaults_and_the_command_line_beats_it(command, tmp_path):
    (tmp_path / "pair.csv").write_text("source,target\na,b\n")
    (tmp_path / "nodes.csv").write_text("node,threshold,sensor_cost\nb,0.2,2\na,0.1,1\n")
    typed = ["network=file", "network.path=pair.csv", "network.node_table=nodes.csv"]
    scenario = command(*typed, "scenario.sensor_cost={a:3,b:4}").saved.scenario
    assert scenario.threshold.tolist() == [0.1, 0.2]
    assert scenario.sensor_cost.tolist() == [3, 4]


def test_a_relative_threshold_replaces_a_built_in_network_s(command, small):
    assert np.ptp(command(*small, "scenario.relative_threshold=0.5").saved.scenario.threshold) > 0


def test_a_reader_s_doubt_is_one_warning_line(command, tmp_path):
    (tmp_path / "line.csv").write_text("source,target\na,b\nb,c\nc,d\nd,e\nb,f\n")
    typed = ["network=file", "network.path=line.csv", "task=inspect"]
    assert command(*typed).err.startswith("gamesec: warning: line.csv")
    assert "every link acts both ways" in command(*typed, "network.directed=false").out


@pytest.mark.parametrize(
    "typed",
    [
        ["defender=random", "seed=5", "storage=free", "scenario.forbidden=[007]"],
        ["task=assess", "task.monitors=[007,${seed}]", "oracle=enumeration"],
    ],
)
def test_a_moved_run_repeats_without_its_network_file(command, own, tmp_path, typed):
    first = command(*own, *typed)
    expected = first.saved.allocation
    shutil.copytree(first.folder, "kept (1)", ignore=shutil.ignore_patterns(".hydra"))
    (tmp_path / FILE).unlink()
    again = command("--rerun", "kept (1)")
    assert again.saved.allocation.responses == expected.responses
    assert again.saved.allocation.cost == expected.cost
    settings = [(run.folder / "settings.json").read_bytes() for run in (first, again)]
    assert settings[0] == settings[1]


def test_a_rerun_takes_new_values_in_the_place_of_saved_ones(command, own):
    first = command(*own, "task=assess", "task.monitors=[007]")
    new_values = ["task=allocate", "defender=greedy", "scenario.budget=1"]
    changed = command("--rerun", str(first.folder), *new_values)
    assert (changed.saved.allocation.defender, changed.saved.scenario.budget) == ("greedy", 1)


def test_a_user_s_config_folder_adds_a_scenario(command, tmp_path):
    (tmp_path / "conf" / "scenario").mkdir(parents=True)
    mine = tmp_path / "conf" / "scenario" / "mine.yaml"
    mine.write_text("budget: 1\nrequired: [9]\nattack_types: {1: 0.5, 2: 0.5}\n")
    typed = ["--config-dir", "conf", "network=ieee14", "scenario=mine"]
    assert command(*typed).saved.allocation.monitors == ("9",)
    replaced = command(*typed, "scenario.attack_types={1:1}")
    assert replaced.saved.scenario.attack_types == {1: 1}
    mine.write_text("budget: [1\n")
    assert command(*typed, code=2).err.count("\n") == 1
