"""The settings as a state file and as a link. Both come back from outside, so all is checked."""

import base64
import json
import zlib
from dataclasses import fields, replace
from typing import Any, NoReturn
from urllib.parse import unquote

from ivexpm import IvexpmError
from ivexpm.front.methods import REGISTRY
from ivexpm_explorer.session.former import fits_version_1, from_version_1, from_version_2
from ivexpm_explorer.session.state import DIGITS, PAGES, Settings

FORMAT = "ivexpm-state"
# In 1, an empty start on Simulate was never rest, and Bounds did not follow tA. Up to 2, drift was
# left out of a system with inputs, outputs or limits.
VERSION = 3
LINK_PREFIX = "state="
MAX_LINK_LETTERS = 8000  # what mail and chat programs can be trusted to keep whole
MAX_LINK_BYTES = 2**20  # once expanded
MAX_PAGE_LETTERS = 2**16
MAX_PAGE_DEPTH = 8
UNNAMED_LESSON = ""  # Released states left the name of the first lesson out.
LESSON_PLACE = (
    "lesson",
    "value",
    "points",
)  # The Lessons page's other values are a student's work.
FIELDS = tuple(item.name for item in fields(Settings))


def to_json(settings: Settings) -> str:
    """The oldest version that means the same, so that an older ivexpm opens it too."""
    fits_version_2 = from_version_2(settings) == settings
    version = 1 if fits_version_1(settings) else 2 if fits_version_2 else VERSION
    data = {"format": FORMAT, "version": version} | {n: getattr(settings, n) for n in FIELDS}
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def from_json(text: str) -> Settings:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
        # Half a surrogate pair, or a NaN, is read without complaint but cannot be sent to a page.
        json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
    except IvexpmError:
        raise
    except (ValueError, RecursionError) as error:
        _damaged(f"it is not valid JSON ({error})")
    if not isinstance(data, dict) or "version" not in data:
        _damaged("it has no version")
    if (kind := data.pop("format", FORMAT)) != FORMAT:
        raise IvexpmError(f"This is not a saved state: its format is {kind!r:.40}.")
    if type(version := data.pop("version")) is not int:
        _damaged(f"its version must be a whole number, not {version!r:.40}")
    if not 1 <= version <= VERSION:
        raise IvexpmError(
            f"The saved state has version {version!r:.40}, "
            f"but this ivexpm reads versions 1 to {VERSION}."
        )
    _check_fields(data)
    _mark_unnamed_lesson(data)
    settings = Settings(**data)
    _check_options(settings)
    if version == VERSION:
        return settings
    return from_version_1(settings) if version == 1 else from_version_2(settings)


def without_answers(settings: Settings) -> Settings:
    """The same lesson and task, as someone who has yet to try them should find them."""
    values = settings.pages.get("lessons")
    if not values:
        return settings
    kept = {name: values[name] for name in LESSON_PLACE if name in values}
    if "task" in values:
        kept["task"] = "open"
    return replace(settings, pages={**settings.pages, "lessons": kept})


def to_link(settings: Settings) -> str:
    """What follows the # of an address."""
    data = to_json(settings).encode(errors="replace")
    if len(data) <= MAX_LINK_BYTES:
        packed = base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")
        if len(packed) <= MAX_LINK_LETTERS:
            return LINK_PREFIX + packed
    raise IvexpmError(
        "This matrix is too large for a link, so closing this tab will lose it. "
        "Keep it with File, Save state."
    )


def from_link(fragment: str) -> Settings:
    if not fragment.startswith(LINK_PREFIX):
        _damaged(f"it does not start with #{LINK_PREFIX}")
    packed = fragment.removeprefix(LINK_PREFIX)
    if len(packed) > MAX_LINK_LETTERS:
        _damaged(f"it is longer than {MAX_LINK_LETTERS} letters")
    packed, stream = unquote(packed).rstrip("="), zlib.decompressobj()
    try:
        raw = base64.b64decode(packed + "=" * (-len(packed) % 4), b"-_", validate=True)
        data = stream.decompress(raw, MAX_LINK_BYTES + 1)
    except (ValueError, zlib.error):
        _damaged("some of its letters are wrong or missing")
    if len(data) > MAX_LINK_BYTES:
        _damaged(f"it expands to more than {MAX_LINK_BYTES >> 20} MB")
    if not stream.eof:
        _damaged("its end is missing")
    return from_json(data.decode(errors="surrogateescape"))


def _mark_unnamed_lesson(data: dict[str, Any]) -> None:
    if data.get("page") == "lessons" or data.get("pages", {}).get("lessons"):
        data.setdefault("pages", {}).setdefault("lessons", {}).setdefault("lesson", UNNAMED_LESSON)


def _damaged(cause: str) -> NoReturn:
    raise IvexpmError(f"The saved state is damaged: {cause}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, value in pairs:
        if name in data:
            _damaged(f"{name!r:.40} is given twice")
        data[name] = value
    return data


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(type(item) is kind for item in value)


def _is_shallow(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    items = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(_is_shallow(item, depth - 1) for item in items)


def _check_fields(data: dict[str, Any]) -> None:
    for name in data:
        if name not in FIELDS:
            _damaged(f"there is no field {name!r:.40}")
    cells = data.get("cells")
    if not _is_list_of(list, cells):
        _damaged('"cells" must be a list of rows')
    for number, row in enumerate(data["cells"], 1):
        if not _is_list_of(str, row):
            _damaged(f'the cells of row {number} must be stored as text, such as "0.1"')
    for name in ("time", "uncertainty", "parameters", "method", "page"):
        if not isinstance(data.get(name, ""), str):
            _damaged(f'"{name}" must be stored as text')
    entry, digits = data.get("entry", [0, 0]), data.get("digits", DIGITS[0])
    if not _is_list_of(int, entry) or len(entry) != 2:
        _damaged('"entry" must be two whole numbers')
    if type(digits) is not int or digits not in DIGITS:
        _damaged(f'"digits" must be a whole number from {DIGITS[0]} to {DIGITS[-1]}')
    for name in ("options", "pages"):
        if not isinstance(data.get(name, {}), dict):
            _damaged(f'"{name}" must be an object')
    for name, values in data.get("pages", {}).items():
        if name not in PAGES or not isinstance(values, dict):
            _damaged(f'{name!r:.40} in "pages" must be a page with an object of values')
        if not _is_shallow(values, MAX_PAGE_DEPTH) or len(json.dumps(values)) > MAX_PAGE_LETTERS:
            _damaged(f"the values of the page {name!r} are too large")


def _check_options(settings: Settings) -> None:
    """Only their form: a value out of range is kept as typed, and the page says what is wrong."""
    known = {option.name for option in REGISTRY[settings.method].options}
    for name, value in settings.options.items():
        if name not in known:
            _damaged(f"the method {settings.method} has no option {name!r:.40}")
        parts = value if isinstance(value, tuple) and len(value) == 2 else (value,)
        if not all(type(p) is str or (type(p) in (int, float) and abs(p) < 1e300) for p in parts):
            _damaged(f"the option {name!r} must be a number, a pair or a word")
