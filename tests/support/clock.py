"""A wall clock of the agent's own, through libfaketime. Its monotonic clock stays true."""

import time
from pathlib import Path


class FakeClock:
    def __init__(self, agent, now):
        self._file = agent.folder / "clock"
        self.set(now)
        agent.env.update(
            LD_PRELOAD=str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))),
            FAKETIME_TIMESTAMP_FILE=str(self._file), FAKETIME_NO_CACHE="1",
            FAKETIME_DONT_FAKE_MONOTONIC="1", NO_FAKE_STAT="1")

    def set(self, now):
        draft = self._file.with_suffix(".new")
        draft.write_text(f"{round(now - time.time()):+d}\n")
        draft.replace(self._file)
