"""Small tables that come beside a trace."""

from pathlib import Path

from algorithms.errors import InputError
from topogen.files import StrPath


def read_rows(path: StrPath) -> list[tuple[int, list[str]]]:
    """Each row's line number and trimmed cells."""
    try:
        lines = Path(path).read_text("utf-8-sig").splitlines()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read it ({error})") from error
    return [
        (number, [cell.strip() for cell in line.split("," if "," in line else None)])
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.startswith("#")
    ]
