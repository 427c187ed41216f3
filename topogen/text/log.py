"""Collects the warnings about a file, and quotes its text in messages."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class Log:
    """Only a trace ``has_options``. A message about a topology or a side table must not advise them."""

    has_options: bool = False
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def quote(text: str, most: int = 60) -> str:
    """Quote text from a file for use in a message. Long text is shortened.

    >>> print(quote("a long cell", 6))
    'a long...'
    """
    return repr(text if len(text) <= most else f"{text[:most]}...")
