"""The past, by running the folder again. That executes a protocol of the folder's own."""

import contextlib
import sys
from pathlib import Path
from typing import Any

from controller.experiment.loading import load
from controller.experiment.options import Options
from controller.live.scene import Scene
from controller.placement.in_process import InProcess, without_loop
from controller.results.journeys import TellingLedger
from controller.results.shapes import Summary
from controller.results.version import own_version
from controller.rewind.checkpoints import Checkpoints
from controller.rewind.past import Past
from controller.run import Run
from emulator.errors import InputError
from node_daemon.runtime.prods import pass_over_breakpoints

_WINDOWS_BETWEEN_OFFERS = 20


class Replayed(Past):
    exact = True

    def __init__(self, folder: Path, summary: Summary, only: int | None) -> None:
        super().__init__(folder, summary, only)
        self._checkpoints = Checkpoints(self._answer)
        pass_over_breakpoints()
        sys.dont_write_bytecode = True  # looking at a folder leaves it as it was
        try:
            with contextlib.redirect_stdout(sys.stderr):  # protocols may print
                self._replay()
        except BaseException:
            self.close()
            raise

    def _replay(self) -> None:
        options = Options("virtual", workers=0, keep_folder=False, trace=True)
        run = self._run = Run(load(self.folder), options)
        assert isinstance(run.ledger, TellingLedger)
        assert isinstance(run.placement, InProcess)
        run.ledger.tell, self._nodes = self._note, run.placement
        self.names = list(run.experiment.world.names)
        if self._only is None:
            self._scene = Scene(run)
            self._scene.describe()
            self._scene.trails.start()
        without_loop(run.advance(0))
        while run.time_ns < self.end_ns:
            if self._only is None:
                self._checkpoints.offer(run.time_ns)
            for _ in range(_WINDOWS_BETWEEN_OFFERS):
                if run.time_ns < self.end_ns:  # even past a crash, as far as the run itself went
                    self._nodes.window(self.end_ns)
        if self._only is None:
            self._checkpoints.offer(run.time_ns)
            self.last_parts = without_loop(self._scene.capture())
        digests = {run.medium.air.digest, without_loop(run.end())["digest"]}
        if self.summary["digest"] not in digests:
            raise InputError(self._explain_difference())

    def _explain_difference(self) -> str:
        made_by = self.summary["version"]
        return (
            f"this Hopyard ({own_version()}) does not repeat the run in {self.folder}, which "
            f"{made_by} made: the digest differs, so what it showed would be another run. Results "
            "may have been corrected since, or the folder edited; or the protocol draws on more "
            f"than self.rng. `hopyard run {self.folder} --trace` makes a run to look into"
        )

    def ask(self, time_ns: int, question: str, *arguments: Any) -> Any:
        return self._checkpoints.ask(time_ns, question, *arguments)

    def _answer(self, time_ns: int, question: str, *arguments: Any) -> Any:
        """In a cursor's process."""
        run = self._run
        while run.time_ns < time_ns:
            self._nodes.window(time_ns)
        if question == "scene":
            return without_loop(self._scene.capture())
        from controller.api.page import Details  # `trace` does without aiohttp
        from controller.api.routes import Routes

        if question in ("nodes", "links"):
            return without_loop(Details(run).ask(question, *arguments)) | {
                "pid": None,
                "host": None,
            }
        return without_loop(getattr(Routes(run), arguments[0])(*arguments[1:]))

    def close(self) -> None:
        self._checkpoints.close()
