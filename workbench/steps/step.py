"""What a step is, and running one so that its result is stored with its provenance."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from workbench.project.locations import Solution
from workbench.project.results import Provenance, StoredResult
from workbench.project.store import Store
from workbench.steps.work import Work

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, Any]  # plain JSON values, with a `headline` for people
    data: "xarray.Dataset"
    solutions: Sequence[Solution] = field(default_factory=tuple)


@dataclass(frozen=True)
class Step:
    """Subclasses are frozen dataclasses of `parameter` fields. Their docstring is their help."""

    name: ClassVar[str]
    inputs: ClassVar[tuple[str, ...]]  # the topics whose change makes a result stale

    def run(self, store: Store, work: Work) -> Outcome:
        raise NotImplementedError

    def provenance(self, store: Store) -> Provenance:
        """Take it before reading the inputs: an edit in between then errs towards stale."""
        return Provenance(self.name, asdict(self), store.results.revisions(self.inputs))


def run_step(store: Store, step: Step, work: Work) -> StoredResult:
    provenance = step.provenance(store)
    outcome = step.run(store, work)
    work.progress.report("Storing the result")
    summary = {**outcome.summary, "warnings": work.warnings}
    with store.results.adding(provenance, summary, outcome.data) as result_id:
        for solution in outcome.solutions:
            store.locations.put(solution, provenance)
        # The window goes on with the parameters that were last used.
        store.prefer(f"parameters/{step.name}", provenance.parameters)
    return store.results.get(result_id)
