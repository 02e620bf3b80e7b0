"""The cost of each number of agents: the recommendation, its tables and the report's section."""

import numpy as np
import pandas as pd

from queuekit.bayes import Costs, CostTable, ServerStudy, diagnostics, study_servers
from queuekit.bayes.predictive import head_counts
from queuekit.bayes.simulated import simulated_costs
from queuekit.core.progress import Progress, part_of, silent
from queuekit.core.units import spoken
from queuekit.logs.model import Log
from queuekit.reports import cost_charts as charts
from queuekit.reports.cost_charts import agents, money, rows_in_view
from queuekit.reports.document import Chart, Format, Section, Table
from queuekit.reports.figures import readable_unit

_Column = tuple[str, "pd.Series", Format]
_SHARES = (0.5, 0.8, 0.95, 0.99)
_MISFIT = "The data breaks the model's assumptions"
_VERDICTS = {True: "Holds", False: "Fails", None: "Cannot tell"}


def cost_section(log: Log, seed: int = 0, progress: Progress = silent) -> Section:
    """The section for a whole log, at the default prices. Raises `InputError` for a log that cannot give one."""
    study = study_servers(log, seed=seed, progress=part_of(progress, 0, 0.8))
    return priced_section(study, study.price(), part_of(progress, 0.8, 1))


def priced_section(study: ServerStudy, table: CostTable, progress: Progress = silent) -> Section:
    simulated = simulated_costs(study.reality, table, progress) if study.reality else None
    blocks: list[Chart | Table] = [charts.cost_curve(table, simulated), main_table(table)]
    if simulated is not None:
        blocks.append(simulated_table(table, simulated))
    blocks += [
        parts_table(table),
        checks_table(study),
        distribution_table(study, table.best),
        charts.gap_density(study),
        diagnostics_table(study),
        full_table(table),
    ]
    return Section(
        "Cost against agents",
        findings(study, table, simulated),
        tuple(blocks),
        notes(study, table),
        study.seed,
    )


def findings(study: ServerStudy, table: CostTable, simulated: pd.DataFrame | None) -> tuple[str, ...]:
    said = [recommendation(table)]
    if simulated is not None:
        said += [second_opinion(table, simulated), failures(study)]
    said += context(study, table)
    if not diagnostics.settled(study.diagnostics):
        said.append(str(diagnostics.warning(study.diagnostics)))
    return tuple(said)


def recommendation(table: CostTable) -> str:
    best = table.row(table.best)
    return (
        f"For steady demand, staff {agents(table.best)}: about {money(best['cost'])} an hour (95% range "
        f"{money(best['cost_low'])} to {money(best['cost_high'])}), with {_percent(best['p_delay'])} of customers "
        f"waiting. The chance that this number is the cheapest is {_percent(best['p_cheapest'])}."
    )


def context(study: ServerStudy, table: CostTable) -> list[str]:
    low, high = study.load_interval
    digits = int(np.clip(2 - np.floor(np.log10(study.offered_load)), 1, 4))
    said = [
        f"The offered load, the work that arrives, would keep {study.offered_load:,.{digits}f} agents busy "
        f"(95% range {low:,.{digits}f} to {high:,.{digits}f})."
    ]
    best = table.row(table.best)
    if best["p_cheapest"] < 0.25:
        said.append(
            f"The load is too uncertain to be sure of the cheapest number; {table.best} is the best bet."
        )
    if best["cost"] > best["cost_high"] + 0.005:
        said.append(
            "The expected cost lies above its 95% range because of a small chance of very long waits."
        )
    cheaper = table.rows[table.rows["cost"] < best["cost"]]
    if len(cheaper):
        most = cheaper.iloc[-1]
        said.append(
            f"{agents(int(most['servers']))} would cost less if the queue stayed under control, but the chance of "
            f"that is only {most['p_stable']:.1%}, short of the {table.costs.min_stable:.0%} required."
        )
    if table.best == table.rows["servers"].iloc[-1]:
        said.append(
            "The cost is still falling at the table's last row: at these prices hardly anyone should wait."
        )
    return said


def failures(study: ServerStudy) -> str:
    failed = " ".join(check.finding for check in study.checks if check.holds is False)
    if study.checks[0].holds is False:
        failed += (
            " No one number of agents suits a rate that swings: choose steadier hours, or plan a roster."
        )
    return failed


def second_opinion(table: CostTable, simulated: pd.DataFrame) -> str:
    rows = simulated.set_index("servers")
    cheapest = int(rows["cost"].idxmin())
    lost = rows["abandoned"][cheapest]
    outcome = f"{money(rows['cost'][cheapest])} an hour" + (f", with {lost:.1%} giving up" if lost else "")
    if cheapest == table.best:
        return f"{_MISFIT}, but a simulation that follows the data also finds {agents(cheapest)} cheapest: {outcome}."
    return (
        f"{_MISFIT}, and a simulation that follows the data favours {agents(cheapest)}: {outcome}, against "
        f"{money(rows['cost'][table.best])} with {table.best}."
    )


def notes(study: ServerStudy, table: CostTable) -> tuple[str, ...]:
    seen, draws = study.observations, study.draws
    said = [
        f"The costs rest on {seen.arrivals.count:,} gaps between arrivals and {len(seen.handles):,} handle times "
        f"(mean {spoken(seen.handles.mean())}), from {seen.source}.",
        *seen.notes,
        prices(table.costs),
        "Costs and waits are those of a queue that keeps up. Where the load might exceed the agents, the mean wait "
        "has no finite value, so waits are given as quantiles and capped means.",
    ]
    if draws.gaps_used < seen.arrivals.count:
        said.append(
            f"The shape of the gaps is learnt from {draws.gaps_used:,} of them, taken from all through the data; "
            "the arrival rate is learnt from all."
        )
    if study.reality:
        said += study.reality.scenario.assumptions
        if study.reality.scenario.patience:
            said.append(
                "A customer who gives up costs only the time waited, unless each one served earns something."
            )
        elif seen.gave_up is not None and seen.gave_up.any():
            said.append(
                "The log does not say how long those who gave up had waited, so the simulation leaves that out."
            )
    if warning := diagnostics.warning(study.diagnostics):
        said.append(warning)
    return tuple(said)


def prices(costs: Costs) -> str:
    wait, queue = spoken(costs.wait_limit), costs.queue_limit
    said = [f"{costs.agent_cost:,g} for an agent-hour"]
    if costs.idle_cost not in (None, costs.agent_cost):
        said[0] += f" ({costs.idle_cost:,g} when idle)"
    if costs.wait_loss == "capped":
        said.append(f"{costs.wait_cost:,g} for each minute that a customer waits, up to {wait}")
    else:
        said.append(f"{costs.wait_cost:,g} for each customer who waits over {wait}")
    if not costs.wait_per_customer:
        said[-1] += ", charged for one typical customer an hour"
    if costs.queue_cost and costs.queue_loss == "capped":
        said.append(f"{costs.queue_cost:,g} a minute for each place filled in the queue, up to {queue}")
    elif costs.queue_cost:
        said.append(f"{costs.queue_cost:,g} for each minute with more than {queue} in the queue")
    if costs.served_cost:
        said.append(
            f"{abs(costs.served_cost):,g} {'earned ' * (costs.served_cost < 0)}for each customer served"
        )
    return f"Prices, in your currency: {'; '.join(said)}."


def main_table(table: CostTable) -> Table:
    rows = rows_in_view(table)
    unit, seconds = readable_unit(table.row(table.best)["wait_q95_seconds"])
    risky = rows["p_stable"] < table.costs.min_stable
    verdict = np.select([rows["servers"] == table.best, risky], ["Recommended", "May not keep up"], "")
    return _table(
        "Cost of each number of agents",
        [
            ("Agents", rows["servers"], "count"),
            ("Cost an hour", rows["cost"], "money"),
            ("95% low", rows["cost_low"], "money"),
            ("95% high", rows["cost_high"], "money"),
            ("Chance cheapest", rows["p_cheapest"], "percent"),
            ("Chance of keeping up", rows["p_stable"], "percent"),
            ("Have to wait", rows["p_delay"], "percent"),
            (f"95% wait at most ({unit})", rows["wait_q95_seconds"] / seconds, "decimal"),
        ],
        "Each cost and wait assumes that the agents keep up, so a row that may not is never recommended.",
        Verdict=verdict,
    )


def parts_table(table: CostTable) -> Table:
    rows, costs = rows_in_view(table), table.costs
    unit, seconds = readable_unit(table.row(table.best)["capped_wait_seconds"])
    return _table(
        "What the hourly cost is made of",
        [
            ("Agents", rows["servers"], "count"),
            ("Busy agents", rows["cost_busy"], "money"),
            ("Idle agents", rows["cost_idle"], "money"),
            ("Customers served", rows["cost_served"], "money"),
            ("Queue", rows["cost_queue"], "money"),
            ("Waiting", rows["cost_wait"], "money"),
            ("Total", rows["cost"], "money"),
            (f"Mean wait ({unit})", rows["capped_wait_seconds"] / seconds, "decimal"),
            ("Mean queue (customers)", rows["capped_queue"], "decimal"),
        ],
        f"The five costs add up to the total. The means count a wait up to {spoken(costs.wait_cap)} and a queue up "
        f"to {costs.queue_limit}.",
    )


def simulated_table(table: CostTable, simulated: pd.DataFrame) -> Table:
    model = simulated["servers"].map(table.rows.set_index("servers")["cost"])
    reading = (
        "The simulation follows the data where the model does not; if they differ much, trust the simulation."
    )
    return _table(
        "The best rows, simulated",
        [
            ("Agents", simulated["servers"], "count"),
            ("Model's cost an hour", model, "money"),
            ("Simulated cost an hour", simulated["cost"], "money"),
            ("Give up", simulated["abandoned"], "percent"),
        ],
        reading + (" A dash is beyond the model's table." if model.isna().any() else ""),
    )


def full_table(table: CostTable) -> Table:
    return Table("Cost of agents, every row", table.rows, bulky=True)


def checks_table(study: ServerStudy) -> Table:
    rows = [(check.assumption, _VERDICTS[check.holds], check.finding) for check in study.checks]
    return Table(
        "The model's assumptions",
        pd.DataFrame(rows, columns=["Assumption", "Verdict", "What the data shows"]),
    )


def distribution_table(study: ServerStudy, servers: int) -> Table:
    counts, one = head_counts(study.queues, servers), study.queues.only(servers)
    waits = np.array([one.wait_quantile(share)[0] for share in _SHARES])
    unit, seconds = readable_unit(waits[2])
    rows = {f"Wait ({unit})": (waits / seconds).round(1).tolist()}
    for name, label in charts.COUNTS.items():
        for suffix, when in charts.MOMENTS.items():
            reached = counts[name + suffix].cumsum()
            rows[f"{label}, {when}"] = [
                int((reached >= share).idxmax()) if reached.max() >= share else None for share in _SHARES
            ]
    frame = pd.DataFrame.from_dict(rows, "index", dtype=float, columns=[f"{share:.0%}" for share in _SHARES])
    reading = (
        "Each figure is not exceeded in that share of cases, allowing for what the data leaves uncertain."
    )
    if frame.isna().any(axis=None):
        reading += " A dash is a queue too long to list."
    return Table(
        f"What to expect with {agents(servers)}", frame.reset_index(names="Quantity"), reading=reading
    )


def diagnostics_table(study: ServerStudy) -> Table:
    found = pd.DataFrame(study.diagnostics)
    rows = pd.DataFrame(
        {
            "Quantity": found["quantity"],
            "R-hat": found["r_hat"].astype(float),
            "Effective sample size": found["ess"].astype(float),
            "Verdict": [
                "Poor" if d.poor else "Good" if d.r_hat else "Never changed" for d in study.diagnostics
            ],
        }
    )
    reading = (
        f"{study.draws.chains} separate runs of {study.draws.iterations:,} iterations agree where R-hat is at most "
        f"{diagnostics.MOST_R_HAT} and the effective sample size at least {diagnostics.LEAST_ESS}."
    )
    return Table("Did the fit settle?", rows, {"R-hat": "money", "Effective sample size": "count"}, reading)


def _table(title: str, columns: list[_Column], reading: str, **words: np.ndarray) -> Table:
    rows = pd.DataFrame({name: values.to_numpy() for name, values, _ in columns} | words)
    return Table(title, rows, {name: style for name, _, style in columns}, reading)


def _percent(share: float) -> str:
    """A model is never quite sure, so the ends are not rounded to 0% and 100%."""
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.995 else f"{share:.0%}"
