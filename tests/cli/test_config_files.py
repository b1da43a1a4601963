"""A user's config file is used, or the command says why not."""

import pytest

OWN = ["--config-dir", "conf"]


@pytest.fixture
def config(tmp_path):
    def write(name, text, encoding="utf-8"):
        path = tmp_path / "conf" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding)

    return write


def test_a_scenario_that_is_not_found_is_refused(command, config):
    assert "unknown scenario 'papr'" in command("network=ieee14", "scenario=papr", code=2).err
    assert "unknown scenario" in command("-m", "network=ieee14", "scenario=papr", code=2).err
    config("scenario/plant.yaml", "budget: 1")
    assert "--config-dir" in command("network=ieee14", "scenario=plant", code=2).err


def test_an_own_network_needs_no_scenario_but_a_yml_file_is_named(command, config):
    config("network/mine.yaml", "kind: built_in\nname: ieee14")
    command("network=mine", "task=inspect", *OWN)
    config("scenario/mine.yml", "budget: 1")
    for typed in (["network=mine"], ["scenario=mine"], ["scenario=mine.yml"]):
        assert "mine.yml to mine.yaml" in command(*typed, *OWN, code=2).err


def test_a_file_that_a_built_in_option_hides_gets_a_warning(command, config):
    config("scenario/ieee14.yaml", "budget: 1")
    assert "ieee14.yaml is not used" in command("network=ieee14", "task=inspect", *OWN).err


@pytest.mark.parametrize(("encoding", "padding"), [("utf-16", 0), ("cp1252", 20_000)])
def test_a_config_that_is_not_utf_8_is_named(command, config, encoding, padding):
    config("scenario/plant.yaml", "\n" * padding + "required: [Zürich]", encoding)
    assert "plant.yaml is not UTF-8" in command("scenario=plant", *OWN, code=2).err


@pytest.mark.parametrize("label", ["NO", "1:30"])
def test_a_label_that_yaml_turns_into_something_else_needs_quotes(command, config, tmp_path, label):
    (tmp_path / "n.csv").write_text(f"source,target\n{label},90\n90,SE\nSE,{label}\n")
    typed = ["network=file", "network.path=n.csv", "scenario=plant", *OWN]
    config("scenario/plant.yaml", f"forbidden: [{label}]")
    message = command(*typed, code=2).err
    assert label in message
    assert "put labels in quotes" in message
    config("scenario/plant.yaml", f"forbidden: ['{label}']")
    scenario = command(*typed).saved.scenario
    assert scenario.labels(scenario.limits.forbidden) == (label,)
