"""The built-in lessons and a teacher's own. The folder is read each time, so that no restart is needed."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from agescope.server.settings import settings
from agescope.teaching.lessons.reading import Lesson, read_lesson
from models.errors import InputError, LimitError
from models.model_file.decoding import decode_text, warn_of_code_page

MAX_LESSON_BYTES = 500_000
_BUILT_IN = Path(__file__).with_name("built_in")


@dataclass(frozen=True)
class Library:
    lessons: dict[str, Lesson]
    """By the file's name, in teaching order. A teacher's file replaces the built-in one of its name."""
    faults: list[str]
    """What is wrong with each file that could not be read."""


def load_lesson(path: Path) -> Lesson:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_LESSON_BYTES + 1)
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None
    if len(content) > MAX_LESSON_BYTES:
        raise LimitError(f"A lesson file may have {MAX_LESSON_BYTES:,} bytes. Split it into two lessons.")
    warn_of_code_page(content, f"lesson file {path.name}")
    return _read(content)


@lru_cache(maxsize=256)
def _read(content: bytes) -> Lesson:
    return read_lesson(decode_text(content, "lesson file"))


def library() -> Library:
    lessons, faults = {}, []
    for folder in filter(None, (_BUILT_IN, settings().lessons_dir)):
        # Editors and file shares leave hidden copies beside a file.
        for path in sorted(folder.glob("[!.]*.[tT][oO][mM][lL]")):
            try:
                lessons[path.stem] = load_lesson(path)
            except InputError as error:
                faults.append(f"{path.name} is left out. {error}")
    return Library(dict(sorted(lessons.items(), key=lambda item: (item[1].file.order, item[0]))), faults)
