from workbench.formats.contents import Contents
from workbench.formats.source import Source


def read_signed(source: Source) -> Contents | None:
    return None


def read_table(source: Source) -> Contents | None:
    return None
