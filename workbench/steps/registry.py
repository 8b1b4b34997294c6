"""Every step there is."""

from workbench.core.errors import InputError
from workbench.steps.autopick import Autopick
from workbench.steps.detect import Detect
from workbench.steps.fetch import Fetch
from workbench.steps.locate import Locate
from workbench.steps.select import Select
from workbench.steps.step import Step
from workbench.steps.wadati import Wadati

STEPS: dict[str, type[Step]] = {step.name: step for step in (Fetch, Detect, Autopick, Locate, Select, Wadati)}


def step_named(name: str) -> type[Step]:
    if name not in STEPS:
        raise InputError(f"There is no step {name!r}. The steps are: {', '.join(STEPS)}.")
    return STEPS[name]
