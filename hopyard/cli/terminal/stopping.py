"""What a sweep or a study says when its runs end early."""

from emulator.errors import explain_os_error
from hopyard.cli.terminal.arguments import EXIT_FAILED, EXIT_INTERRUPTED
from hopyard.output import complain, say


def explain_stop(cause: KeyboardInterrupt | OSError) -> int:
    """Say why the runs ended early, and return the exit status."""
    if isinstance(cause, KeyboardInterrupt):
        say("Interrupted. The same command resumes.")
        return EXIT_INTERRUPTED
    complain("error", f"{explain_os_error(cause)}; the same command resumes")
    return EXIT_FAILED
