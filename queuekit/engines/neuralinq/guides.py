"""Quick approximations that the general model corrects, instead of learning a queue from nothing.

They carry what a network's memory would lose over a long day: the work in hand and the size of a backlog. The
fluid model also sees ahead, since its offered wait depends on the roster to come.
"""

from typing import NamedTuple

import numpy as np

from queuekit.core.arrays import Floats
from queuekit.core.compiled import kernel
from queuekit.engines.fluid import UNLIMITED, FluidPath, fluid_paths
from queuekit.engines.neuralinq.cells import Cells
from queuekit.engines.neuralinq.steady import gave_up_by


class Guides(NamedTuple):
    """Waits are in handle times. A lucky day is like having more servers, an unlucky one fewer."""

    fluid: FluidPath
    lucky: FluidPath
    unlucky: FluidPath
    offered_load: Floats
    rounded_content: Floats
    random_queue: Floats


def guides_for(cells: Cells) -> Guides:
    scenario, luck = cells.scenario, np.exp(1 / np.sqrt(cells.size))
    rosters = cells.levels, cells.levels * luck, cells.levels / luck, np.full(len(luck), UNLIMITED)
    paths = fluid_paths(cells.arrivals, rosters, cells.width * scenario.service.mean, scenario)
    fluid, lucky, unlucky, unlimited = (
        path._replace(wait=path.wait / scenario.service.mean) for path in paths
    )
    typical = 1 / np.sqrt(cells.size) + fluid.wait
    hazard = -np.log(1 - 0.99 * gave_up_by(scenario, typical)) / typical
    variability = (scenario.arrivals.dispersion + scenario.service.scv) / 2
    content, queue = _rounded_fluid(cells.arrivals, cells.levels, hazard, variability, cells.width)
    sharp_queue = _rounded_fluid(cells.arrivals, cells.levels, hazard, 0.0, cells.width)[1]
    return Guides(fluid, lucky, unlucky, unlimited.busy, content, np.maximum(queue - sharp_queue, 0))


@kernel
def _rounded_fluid(
    arrivals: Floats, levels: Floats, hazard: Floats, variability: float, width: float
) -> tuple[Floats, Floats]:
    """A fluid whose content splits into busy and queue as a steady queue's would, not at a sharp corner.

    queue × idle = variability × busy² / n is Pollaczek-Khinchine for one server, and the heavy-traffic limit for
    many. So near a load of 1 this queue builds up as slowly, and as far, as the real one.
    """
    contents, queues = np.empty(len(levels)), np.empty(len(levels))
    content = 0.0
    for point in range(len(levels)):
        servers, busy = levels[point], 0.0
        if servers > 0:
            both = content + servers
            root = np.sqrt(max(both * both - 4 * (1 - variability / servers) * content * servers, 0.0))
            busy = 2 * content * servers / (both + root)
        contents[point], queues[point] = content, content - busy
        leaving = busy * width + (content - busy) * hazard[point] * width / (1 + hazard[point] * width)
        content = max(content + arrivals[point] - leaving, 0.0)
    return contents, queues
