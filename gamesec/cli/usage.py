"""The text of ``gamesec --help``. It loads neither Hydra nor numpy, and so answers at once."""

import textwrap

from gamesec.cli.config.groups import PLUG_INS, packaged_options
from gamesec.game import registry

_USAGE = """\
gamesec places a few monitors in a network so that the worst stealthy attack does least harm.

Solve
  gamesec                                   the IEEE 118-bus grid, proved optimal
  gamesec network=ieee57 scenario.budget=5 time_limit=60
  gamesec 'scenario.attack_types={{1:0.6,2:0.4}}' 'scenario.forbidden=[87,104]'

Your own network (edge list, workbook, MATPOWER, EPANET, GraphML, GML, matrix)
  gamesec network=file network.path=grid.csv task=inspect      what was read
  gamesec network=file network.path=grid.csv

Real plants, in their own units (a named grid needs the extra [grid], and an .inp file [water])
  gamesec network=wecc179 dynamics.attack_share=0.1 dynamics.alarm_mhz=30
  gamesec network=file network.path=grid.raw dynamics=grid dynamics.dyr=grid.dyr
  gamesec network=file network.path=town.inp dynamics=plug_flow dynamics.alarm=0.1

Other plants that resonate
  gamesec dynamics=second_order dynamics.damping=0.5           masses on the network's links
  gamesec network=file network.path=plant.mat dynamics=state_space    your own A, B and C

Ask more
  gamesec task=assess 'task.monitors=[87,104]'                 the cost of your own set
  gamesec task=frontier                                        what one more sensor buys
  gamesec task=equilibrium task.periods=30                     monitors drawn at random
  gamesec scenario.budget=6 scenario.lost_monitors=1           if one can be silenced
  gamesec task=harden                                          gains that need no monitor
  gamesec task=verify task.path=outputs/RUN                    check a result's proof
  gamesec --rerun outputs/RUN                                  run it again

Compare methods
  gamesec -m network=ieee14,ieee30 defender=decomposition,greedy,diagonal
  gamesec task=compare                                         the last sweep, as a page
  gamesec experiment=suite defender=greedy                     a row in the standard suite
  gamesec -m 'seed=range(50)' tracking.experiment=NAME resume=true ...   go on after Ctrl-C
  gamesec experiment=figure1_quick                             an experiment of the paper

A run writes result.json, report.html and attack.csv to a new folder in outputs/, and logs to
MLflow in mlruns/ (report=false and tracking.enabled=false turn those off). Ctrl-C keeps the best
set so far.

Choices (group=option)
{choices}

Add --cfg job to any command to see its keys, or hydra.verbose=gamesec to see the search's log.
docs/reference/config.md explains the keys, and --hydra-help lists Hydra's own flags."""


def usage() -> str:
    """Write the help: an example of each use, and the options of each config group."""
    groups = {name: packaged_options(name) for name in ("task", "network", "dynamics", "scenario")}
    groups |= {kind: registry.names(kind) for kind in PLUG_INS}
    groups |= {name: packaged_options(name) for name in ("case", "experiment")}
    lines = (
        textwrap.fill(f"  {group:<12}{', '.join(options)}", 100, subsequent_indent=" " * 14)
        for group, options in groups.items()
    )
    return _USAGE.format(choices="\n".join(lines))
