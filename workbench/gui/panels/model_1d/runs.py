"""The inversions that the panel shows: the latest ensemble, and the single runs made since."""

from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Flags, Floats
from workbench.core.ensembles import well_sampled
from workbench.formats import netcdf
from workbench.project.results import StoredResult
from workbench.project.store import Store
from workbench.steps.minimum_1d import Ensemble, Minimum1D

_MOST_SINGLES = 20


class Profile(NamedTuple):
    tops_km: Floats
    velocities: Floats  # by phase and layer


class Candidate(NamedTuple):
    result_id: int  # 0 while its job runs
    rank: int
    single: bool
    rms_s: float
    velest_rms_s: float
    profile: Profile

    @property
    def key(self) -> int:
        return self.result_id * 10**7 + self.rank

    @property
    def name(self) -> str:
        return f"run {self.result_id}" if self.single else str(self.rank)


class Runs(NamedTuple):
    result: StoredResult | None
    ensemble: Ensemble  # ranked
    singles: list[Candidate]
    # By phase and layer, whether the best model's rays sample it well. Unknown while the job runs.
    sampled: Flags | None = None

    @property
    def finished(self) -> int:
        return int(np.isfinite(self.ensemble.misfits_s[:, 1]).sum())

    def best(self, count: int) -> list[Candidate]:
        return _candidates(self.result.id if self.result else 0, self.ensemble, min(count, self.finished), single=False)


def _candidates(result_id: int, ensemble: Ensemble, count: int, single: bool) -> list[Candidate]:
    return [
        Candidate(result_id, at + 1, single, plain_s, velest_s, Profile(ensemble.tops_km, ensemble.finals[at]))
        for at, (plain_s, velest_s) in enumerate(ensemble.misfits_s[:count].tolist())
    ]


def _ensemble(data: Any) -> Ensemble:
    def stacked(*names: str) -> Floats:
        return np.stack([data[name].values for name in names], axis=1)

    misfits_s = stacked("model_rms_s", "model_velest_rms_s")
    return Ensemble(
        data["top_km"].values,
        stacked("start_vp", "start_vs"),
        stacked("vp", "vs"),
        misfits_s,
        data["iterations"].values,
    )


def read_runs(store: Store) -> Runs | None:
    results = [one for one in store.results.all() if one.provenance.step == Minimum1D.name]
    if not results:
        return None
    first = max((at for at, one in enumerate(results) if one.summary["models"] > 1), default=0)
    later = results[first + 1 :][-_MOST_SINGLES:]
    singles = [_candidates(one.id, _ensemble(netcdf.load(one.path)), 1, single=True)[0] for one in later]
    data = netcdf.load(results[first].path)
    sampled = well_sampled(np.array([data["p_rays"], data["s_rays"]]), data["earthquakes"].values)
    return Runs(results[first], _ensemble(data), singles, sampled)
