"""One model of a `minimum-1d` result, and the steps that adopt it or test its stability."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from workbench.compute.minimum_1d.problem import Controls, Observations
from workbench.core.errors import InputError
from workbench.core.models import LayeredModel
from workbench.core.parameters import build, parameter
from workbench.core.wording import counted
from workbench.formats import netcdf
from workbench.project.edit import Edit
from workbench.project.locations import Solution
from workbench.project.results import Provenance, StoredResult
from workbench.project.store import Store
from workbench.steps.coupled_problem import CoupledProblem
from workbench.steps.locate import Locate
from workbench.steps.minimum_1d import MOST_ITERATIONS, Minimum1D, solve_again
from workbench.steps.step import Outcome, Step
from workbench.steps.work import Work

if TYPE_CHECKING:
    from workbench.compute.minimum_1d.inversion import Fit

_RESULT = parameter(None, "A result of minimum-1d. Default: the latest.", limits=(1, 2**31)).metadata
_RANK = parameter(None, "Which of its models; 1 fits best. Default: the suggested one.", limits=(1, 2**31)).metadata


@dataclass(frozen=True)
class ChosenModel:
    result: StoredResult
    rank: int
    problem: CoupledProblem
    data: Observations
    controls: Controls
    fit: "Fit"

    @classmethod
    def of(cls, store: Store, result_id: int | None, rank: int | None) -> Self:
        result = store.results.get(result_id) if result_id else store.results.latest(Minimum1D.name)
        if result is None or result.provenance.step != Minimum1D.name:
            raise InputError(f"Result {result_id} is not of minimum-1d." if result else "Run minimum-1d first.")
        rank, finished = rank or result.summary["suggested_rank"], result.summary["models"] - result.summary["diverged"]
        if rank > finished:
            raise InputError(f"Result {result.id} has only {counted(finished, 'model')}.")
        stored = netcdf.load(result.path)
        problem, run = CoupledProblem.stored_in(stored), stored.sel(rank=rank)
        data, controls = (
            problem.observations(stored["top_km"].values),
            build(Minimum1D, result.provenance.parameters).controls(problem),
        )
        fit = solve_again(problem, data, controls, np.array([run["start_vp"], run["start_vs"]]), int(run["iterations"]))
        return cls(result, rank, problem, data, controls, fit)

    @property
    def corrections_s(self) -> Any:
        """By phase and station, masked where a station has no pick of the phase."""
        return np.ma.masked_where(self.problem.picks_by_station() == 0, self.fit.state.corrections_s.round(6))

    @property
    def model(self) -> LayeredModel:
        vp, vs = map(tuple, self.fit.state.velocities.round(6).tolist())
        return LayeredModel(
            tuple(self.data.tops_km.tolist()), vp, vs, f"minimum 1-D (result {self.result.id}, rank {self.rank})"
        )


@dataclass(frozen=True)
class Adopt1D(Step):
    """Make a model of minimum-1d, its station corrections and its relocations the project's reference."""

    name: ClassVar = "adopt-1d"
    inputs: ClassVar = ("picks", "stations")

    result: int | None = parameter(None, **_RESULT)
    rank: int | None = parameter(None, **_RANK)

    def run(self, store: Store, work: Work) -> Outcome:
        import xarray

        chosen = ChosenModel.of(store, self.result, self.rank)
        if changed := store.results.changed_inputs(chosen.result.provenance):
            work.warnings.append(f"Result {chosen.result.id} is stale: the {' and '.join(changed)} changed since.")
        if not chosen.data.has_s:
            work.warnings.append("Only P was inverted: Vs is a guess and S has no corrections, so S picks may misfit.")
        events = len({event.id for event in store.events()} & set(chosen.problem.columns["event_id"].tolist()))
        summary = {
            "headline": f"Adopted {chosen.model.name}, with its corrections and {counted(events, 'relocation')}.",
            **{"from_result": chosen.result.id, "rank": chosen.rank, "model": chosen.model.name, "events": events},
        }
        return Outcome(summary, xarray.Dataset(), change=partial(_adopt, store, chosen))


def _adopt(store: Store, chosen: ChosenModel, edit: Edit) -> dict[str, Any]:
    columns = chosen.problem.columns
    edit.set_reference_model(
        next((one for one in store.models() if one == chosen.model), None) or edit.put_model(chosen.model)
    )
    # Corrections belong to their model, so those that it didn't solve for are dropped.
    corrections_s = dict(zip(columns["station_id"].tolist(), chosen.corrections_s.T.tolist(), strict=True))
    for station in store.stations():
        p_correction_s, s_correction_s = corrections_s.get(station.id, (None, None))
        edit.put_station(replace(station, p_correction_s=p_correction_s, s_correction_s=s_correction_s))
    # The relocations go with the model and corrections as this edit leaves them, and the stations as they were then.
    made = chosen.result.provenance
    inputs = {topic: edit.revision_after(topic) for topic in Locate.inputs} | {"stations": made.inputs["stations"]}
    provenance = Provenance(made.step, {**made.parameters, "rank": chosen.rank}, inputs)
    locations = chosen.problem.locations(chosen.data, chosen.fit)
    for solution in map(Solution, columns["event_id"].tolist(), columns["picks_revision"].tolist(), locations):
        if store.event(solution.event_id):
            store.locations.replace(edit.journal, solution, provenance)
    return {}


@dataclass(frozen=True)
class Stability1D(Step):
    """Shift the hypocentres of a minimum 1-D model at random, invert again, and see how they return."""

    name: ClassVar = "stability-1d"
    inputs: ClassVar = ("picks", "stations")

    result: int | None = parameter(None, **_RESULT)
    rank: int | None = parameter(None, **_RANK)
    shift_km: float | None = parameter(
        None,
        "Each coordinate moves by half of this to all of it. Default: half the events' depth below the stations.",
        unit="km",
        limits=(0.001, 100),
    )
    seed: int = parameter(0, "Seeds the shifts.", limits=(0, 2**31 - 1))

    def run(self, store: Store, work: Work) -> Outcome:
        import xarray

        from workbench.compute.minimum_1d.inversion import invert

        chosen, random = ChosenModel.of(store, self.result, self.rank), np.random.default_rng(self.seed)
        state, controls = chosen.fit.state, chosen.controls
        below_km = np.median(state.hypocentres[:, 3]) - np.median(chosen.data.stations_km[:, 2])
        shift_km = self.shift_km or max(float(below_km) / 2, 0.1)
        shifted = state.hypocentres.copy()
        shifted[:, 1:] += (
            shift_km * random.uniform(0.5, 1, (len(shifted), 3)) * random.choice([-1, 1], (len(shifted), 3))
        )
        shifted[:, 3] = np.maximum(shifted[:, 3], controls.min_depth_km)
        again = partial(invert, chosen.data, controls=controls, iterations=MOST_ITERATIONS, to_convergence=True)
        (fit,) = work.map("Inverting", again, [state._replace(hypocentres=shifted)])
        given_km, left_km = ((one - state.hypocentres)[:, 1:] for one in (shifted, fit.state.hypocentres))
        medians_km = [float(np.median(np.linalg.norm(one, axis=1))) for one in (given_km, left_km)]
        change = float(np.abs(fit.state.velocities - state.velocities).max())
        if medians_km[1] > medians_km[0] / 4:
            work.warnings.append("The events do not return: the data constrain this model or its hypocentres poorly.")
        summary = {
            "headline": f"Shifted by a median {medians_km[0]:.2f} km, the events end a median {medians_km[1]:.3f} km "
            f"from where they were. Velocities change by up to {change:.2f} km/s.",
            **{"from_result": chosen.result.id, "rank": chosen.rank},
            **{"median_shift_km": medians_km[0], "median_remainder_km": medians_km[1]},
            "largest_velocity_change": change,
        }
        variables = {"shift_km": (("event", "axis"), given_km), "remainder_km": (("event", "axis"), left_km)}
        return Outcome(
            summary,
            xarray.Dataset(variables, {"event": chosen.problem.columns["event"], "axis": ["east", "north", "down"]}),
        )
