"""Every step there is."""

from workbench.core.errors import InputError
from workbench.steps.locate import Locate
from workbench.steps.step import Step

STEPS: dict[str, type[Step]] = {step.name: step for step in (Locate,)}


def step_named(name: str) -> type[Step]:
    if name not in STEPS:
        raise InputError(f"There is no step {name!r}. The steps are: {', '.join(STEPS)}.")
    return STEPS[name]
