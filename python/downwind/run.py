"""One run on a server."""

import json
import math
import os
import time
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from downwind.connection import Connection, DownwindError, Json, Refusal, encode, given
from downwind.files import Uploader
from downwind.frames import View
from downwind.results import AMOUNTS, Results
from downwind.study import POLL_S, Apportionment, Optimisation, Sweep

ROUTES = {"summary.json": "", "statistics.json": "/statistics", "journal.jsonl": "/journal"}


def _view_query(keys: Json) -> Json:
    return {key: value if isinstance(value, str) else encode(value).strip(b"[]").replace(b" ", b"")
            for key, value in given(**keys).items()}


class Run(Results):
    """A run, by its id. Nothing is cached, so it shows what other clients do too."""

    def __init__(self, connection: Connection, uploader: Uploader, id: str) -> None:
        self.id = id
        self._connection, self._uploader, self._path = connection, uploader, f"/runs/{id}"

    def __repr__(self) -> str:
        return f"<Run {self.id} at {self._connection.url}>"

    def _read(self, name: str) -> bytes:
        return self._connection.fetch("GET", self._path + ROUTES.get(name, f"/{name}"))

    @property
    def state(self) -> str:
        """queued, running, paused, finished, stopped or failed."""
        return str(self.summary()["state"])

    @property
    def time_s(self) -> float:
        return float(self.summary()["time_s"])

    def parameters(self) -> Json:
        """The scenario as it stands, with its defaults."""
        scenario: Json = json.loads(self._read("parameters"))
        return scenario

    def steer(self, patch: Mapping[str, Any]) -> Json:
        """Applies a JSON merge patch, after uploading any local files that it names."""
        change: Json = self._connection.call("PATCH", f"{self._path}/parameters",
                                             self._uploader.for_patch(patch))
        return change

    def act(self, action: str, **arguments: Any) -> Json:
        """Takes any action of docs/api.md, and returns the summary. It raises if the run fails."""
        return self._checked(self._connection.call("POST", f"{self._path}/actions",
                                                   given(action=action, **arguments)))

    def _checked(self, summary: Json) -> Json:
        if summary["state"] == "failed":
            raise DownwindError(f"{self.id} has failed: {summary['error']}")
        return summary

    def pause(self) -> Self:
        self.act("pause")
        return self

    def resume(self, pace: float | None = None) -> Self:
        """Runs on, at full speed or at `pace` simulated seconds per second, and returns at once."""
        self.act("resume", pace=pace)
        return self

    def advance(self, to_s: float) -> Self:
        """Runs to that time, or to the end, and pauses. It raises if the run is held sooner."""
        summary = self.act("advance", to_s=to_s)
        if summary["state"] != "finished" and summary["time_s"] < to_s * (1 - 1e-9):
            raise self._held(summary)
        return self

    def _held(self, summary: Json) -> DownwindError:
        return DownwindError(f"{self.id} is {summary['state']} at {summary['time_s']:g} s"
                             + (f": {summary['reason']}" if "reason" in summary else ""))

    def finish(self) -> Self:
        """Takes the run to its end, resuming it if it is paused."""
        return (self.resume() if self.state == "paused" else self).wait()

    def wait(self, timeout_s: float = math.inf) -> Self:
        """Waits until the run has finished. It raises if the run cannot get there by itself."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            wait_s = max(min(POLL_S, deadline_s - time.monotonic()), 0)
            summary = self._checked(self._connection.call("GET", self._path, wait_s=wait_s))
            if summary["state"] == "finished":
                return self
            if summary["state"] == "queued":
                self._check_queue()
            elif summary["state"] != "running":
                raise self._held(summary)
            if time.monotonic() >= deadline_s:
                raise TimeoutError(f"{self.id} has not finished after {timeout_s:g} s")

    def _check_queue(self) -> None:
        active = self._connection.call("GET", "/status")["run"]
        if active and active["state"] == "paused" and active["id"] != self.id:
            raise DownwindError(f"{self.id} is queued behind {active['id']}, which is paused; "
                                "finish or stop that, or start runs with replace=True")

    def stop(self) -> None:
        """Ends the run for good, and keeps its results."""
        self.act("stop")

    def delete(self) -> None:
        """Removes the run and its folder."""
        self._connection.call("DELETE", self._path)

    def branch(self, time_s: float | None = None) -> "Run":
        """A new active run, paused at a past moment of this one, or at its present."""
        body = {"time_s": self.time_s if time_s is None else time_s}
        summary = self._connection.call("POST", f"{self._path}/branches", body)
        return Run(self._connection, self._uploader, summary["id"])

    def _start_study(self, kind: str, keys: Json) -> str:
        if "set" in keys:
            keys["set"] = self._uploader.for_patch(keys["set"])
        if "vary" in keys:
            keys["vary"] = {path: [self._uploader.upload(value)["file"]
                                   if isinstance(value, os.PathLike) else value for value in values]
                            for path, values in keys["vary"].items()}
        if "cases" in keys:
            keys["cases"] = [self._uploader.for_patch(case) for case in keys["cases"]]
        return str(self._connection.call("POST", f"{self._path}/{kind}", keys)["id"])

    def sweep(self, vary: Mapping[str, Iterable[Any]] | None = None, **keys: Any) -> Sweep:
        """Starts a trial for each combination of the values in `vary`, which is by keys' paths.
        docs/studies.md has the other keys, such as `draw` and `members` for an ensemble."""
        return Sweep(self._connection, self._start_study("sweeps", given(vary=vary, **keys)))

    def apportion(self, limit: str | Sequence[str] | None = None, **keys: Any) -> Apportionment:
        """Starts to find each source's share at the receptors. docs/studies.md has the keys."""
        return Apportionment(self._connection,
                             self._start_study("apportionments", given(limit=limit, **keys)))

    def optimise(self, limit: str | Sequence[str] | None = None, **keys: Any) -> Optimisation:
        """Starts a search for the least cut that meets the limits. docs/studies.md has the keys."""
        return Optimisation(self._connection,
                            self._start_study("optimisations", given(limit=limit, **keys)))

    def receptors(self, *, receptor: str | Sequence[str] | None = None,
                  species: str | Sequence[str] | None = None, from_s: float | None = None,
                  to_s: float | None = None, every_s: float | None = None) -> pd.DataFrame:
        """A row for each time, receptor and species that is selected. `every_s` gives means."""
        return self._samples(self._connection.fetch(
            "GET", f"{self._path}/receptors.csv", receptor=receptor, species=species,
            from_s=from_s, to_s=to_s, every_s=every_s))

    def probe(self, x: float, y: float, z: float) -> pd.DataFrame:
        """The present `ppb` and `ug_m3` at a point, by species."""
        found = self._connection.call("GET", f"{self._path}/probe", x=x, y=y, z=z)
        return pd.DataFrame({key: found[key] for key in AMOUNTS}, dtype=np.float64)

    def view(self, field: str | None = None, **keys: Any) -> View:
        """One view of docs/api.md, now or at the stored frame nearest to `time_s`."""
        return View.decode(self._connection.fetch("GET", f"{self._path}/view",
                                                  **_view_query(keys | {"field": field})))

    def map_png(self, field: str | None = None, **keys: Any) -> bytes:
        """A map with its legend, as docs/api.md describes it."""
        return self._connection.fetch("GET", f"{self._path}/map.png",
                                      **_view_query(keys | {"field": field}))

    def watch(self, field: str | None = None, **keys: Any) -> Generator[View, None, None]:
        """Yields that view live while the run is running, and last as it pauses or ends.
        The run never waits for the reader, who skips frames instead."""
        step = None
        with self._connection.stream() as stream:
            stream.send(encode({"type": "subscribe", "view": given(field=field, **keys)}))
            while message := stream.recv():
                if isinstance(message, bytes):
                    view = View.decode(message)
                    if view.header["run"] == self.id and view.step != step:
                        step = view.step
                        yield view
                elif self._ends_watch(json.loads(message)):
                    break
        if (last := self.view(field, **keys)).step != step:
            yield last

    def _ends_watch(self, message: Json) -> bool:
        if message["type"] == "error":
            raise Refusal(message["detail"], key=message.get("key"))
        if message["type"] != "status":
            return False
        active = message["run"]
        return not (active and active["id"] == self.id and active["state"] == "running")
