"""A file on its way in: its bytes and text, the user's options, and what there is to say about it."""

import codecs
import gzip
import math
import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from workbench.core.errors import Ambiguous, InputError
from workbench.core.picks import PickClasses
from workbench.core.progress import Progress
from workbench.core.wording import listed
from workbench.formats.landscape.surroundings import Surroundings
from workbench.formats.options import ImportOptions

LARGEST_TEXT_BYTES = 2 * 1024**3
_HEAD_BYTES = 64 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Odd blanks, the typographic minus, and invisible marks that editors and web pages leave behind.
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""})


class Source:
    """`content` stands in for the file where the data never were one."""

    def __init__(
        self,
        path: Path,
        options: ImportOptions | None = None,
        classes: PickClasses | None = None,
        progress: Progress | None = None,
        content: bytes | None = None,
    ) -> None:
        self.path = path
        self.options = options or ImportOptions()
        self.classes = classes or PickClasses()
        self.progress = progress or Progress()
        self.surroundings = Surroundings()
        self.found_in_folder = False
        self._content = content
        self._warnings: dict[str, list[str]] = defaultdict(list)

    @cached_property
    def head(self) -> bytes:
        """Enough to recognise the format by."""
        return self._read(_HEAD_BYTES)

    @cached_property
    def data(self) -> bytes:
        data = self._read(LARGEST_TEXT_BYTES + 1)
        if len(data) > LARGEST_TEXT_BYTES:
            raise self.error("it is larger than 2 GB. Split it and import the parts")
        return data

    @cached_property
    def first_lines(self) -> list[str]:
        """The lines of `head`; none if the file is not text."""
        text = _decode(self.head, whole=False)[0]
        if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) / 200:
            return []
        lines = _lines(text)
        return lines if len(self.head) < _HEAD_BYTES else lines[:-1]

    @cached_property
    def lines(self) -> list[str]:
        text, guessed = _decode(self.data, whole=True)
        if guessed:
            self.warn("it is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8")
        if "\0" in text:
            raise self.error("a zero byte shows that the text is damaged", text.count("\n", 0, text.index("\0")) + 1)
        return _lines(text)

    @property
    def stem(self) -> str:
        """A name for what the file holds."""
        return Path(self.path.stem).stem if self.path.suffix.lower() == ".gz" else self.path.stem

    @property
    def is_file(self) -> bool:
        return self._content is None

    @cached_property
    def is_compressed(self) -> bool:
        if not self.is_file:
            return False
        with self.path.open("rb") as file:
            return file.read(2) == b"\x1f\x8b"

    def _read(self, count: int) -> bytes:
        if self._content is not None:
            return self._content[:count]
        with self.path.open("rb") as file:
            if not self.is_compressed:
                return file.read(min(count, self.path.stat().st_size))
            data = bytearray()
            try:
                with gzip.open(file) as unpacked:
                    while len(data) < count and (chunk := unpacked.read(min(count - len(data), 1 << 24))):
                        data += chunk
            except (EOFError, gzip.BadGzipFile, zlib.error) as error:
                raise self.error("the compressed data are damaged or cut short") from error
            return bytes(data)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self._place(line)}: {cause}.")

    def question(
        self, question: str, option: str, choices: dict[str, str] | None = None, line: int | None = None
    ) -> Ambiguous:
        return Ambiguous(f"{self._place(line)}: {question}", option, choices)

    def _place(self, line: int | None) -> str:
        return f"{self.path}, line {line}" if line else str(self.path)

    @contextmanager
    def at(self, line: int | None, expected: str = "") -> Iterator[None]:
        """Turn a value that can't be read into a message that says where it stands."""
        try:
            yield
        except (ValueError, IndexError, OverflowError) as error:
            cause = "a field is missing" if isinstance(error, IndexError) else str(error).rstrip(".")
            raise self.error(f"{cause} (expected {expected})" if expected else cause, line) from error

    def warn(self, message: str, example: str = "") -> None:
        """Said once however often it is called, with the first few examples."""
        examples = self._warnings[message]
        if example:
            examples.append(example)

    @property
    def warnings(self) -> list[str]:
        return [
            f"{self.path}: {message}{f' ({listed(examples)})' if examples else ''}."
            for message, examples in self._warnings.items()
        ]


def _decode(data: bytes, whole: bool) -> tuple[str, bool]:
    """The text, and whether its encoding is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace"), False
    start = data[:200]
    for encoding, high_bytes, low_bytes in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and 0 not in low_bytes:
            return data.decode(encoding, errors="replace"), False
    try:
        return codecs.getincrementaldecoder("utf-8")().decode(data, final=whole), False
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace"), True


def _lines(text: str) -> list[str]:
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return re.split(r"\r*\n|\r", text)


def number(text: str) -> float:
    """A finite number. Raises ValueError with a cause fit to show."""
    try:
        value = math.nan if "_" in text else float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text.strip()!r} is not a number" if text.strip() else "a number is missing")
    return value


def whole(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise ValueError(f"{text.strip()!r} is not a whole number")
    return int(value)


def optional(text: str | None) -> float | None:
    return number(text) if text and text.strip() else None
