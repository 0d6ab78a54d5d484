"""What is raised when a user's input is wrong."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message is ready to show: it names the place, the cause and the fix."""


class FileError(InputError):
    """A fault in a data file, at a line of it where one can be named."""

    def __init__(self, file: str, line: int | None, message: str) -> None:
        super().__init__(f"{file}:{line}: {message}" if line else f"{file}: {message}")


class BadKeys(InputError):
    """Faults at keys of a document. Whoever read the document adds its file and lines."""

    def __init__(self, problems: list[tuple[KeyPath, str]]) -> None:
        self.problems = problems
        super().__init__("\n".join(at_key(path, message) for path, message in problems))


def one_line(text: object) -> str:
    """Users' text, with its line breaks and other control characters written as escapes."""
    shown = str(text)
    if shown.isprintable():
        return shown
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown)


def bad_key(path: KeyPath, message: str) -> BadKeys:
    return BadKeys([(path, message)])


def at_key(path: KeyPath, message: str) -> str:
    return f"{'.'.join(map(str, path))}: {message}" if path else message


def suggest(word: object, choices: Iterable[str]) -> str:
    """The likely fix for a word that is not one of the choices."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if close := get_close_matches(str(word).lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[close[0]]}'?"
    return f"choose from {', '.join(known)}" if known else "there are none to choose from"


_REMEDIES = {
    errno.ENOSPC: "the disk is full; free some space, or choose another --out",
    errno.EDQUOT: "the disk quota is used up; free some space, or choose another --out",
    errno.EMFILE: "too many open files; raise the limit, as with `ulimit -n 1024`",
    errno.EAGAIN: "too many processes; raise `ulimit -u`, or pack the nodes with --workers",
    errno.ENOMEM: "out of memory; pack the nodes with --workers",
}


def explain_os_error(error: OSError) -> str:
    """What the host has run out of, and what to do about it."""
    if error.errno is None or not error.strerror:
        return str(error)
    cause = _REMEDIES.get(error.errno, error.strerror)
    return f"{error.filename}: {cause}" if error.filename and error.errno != errno.EMFILE else cause
