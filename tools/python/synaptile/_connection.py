"""Requests and responses over a link, and the state that every response carries."""

import threading
from typing import Any

from . import _core, _wire
from ._links import Link
from ._wire import Message
from .activity import Activity, Layout


class Connection:
    def __init__(self, link: Link, token: str) -> None:
        self.link = link
        self.now_ns = 0
        self.window_ns = 0
        self.layout = Layout(_wire.Response().description)
        self._lock = threading.RLock()
        self._unread: list[bytes] = []
        self._parts: list[Message] = []  # activity that the caller has not been given
        self._reported_ns = 0
        try:
            self.call(hello={"version": _core.protocol_version, "token": token})
        except BaseException:
            link.close()
            raise

    def call(self, **kind: Any) -> Message:
        return self.exchange(_wire.request(**kind).SerializeToString())

    def exchange(self, request: bytes) -> Message:
        with self._lock:
            self.link.settle(self._unread)
            if self._unread:  # an earlier call was interrupted
                self._read()
            self.link.ask(request, self._unread)
            return self._read()

    def _read(self) -> Message:
        raw = self._unread[0]
        response = _wire.Response.FromString(raw)
        kind = response.WhichOneof("kind")
        # No call lies between these two lines, so no interrupt can.
        self._parts += [response.activity] if kind == "activity" else []
        del self._unread[0]
        if kind is None and response.HasField("error"):
            raise _wire.error_of(raw)
        self.now_ns, self.window_ns = response.now_ns, response.window_ns
        if kind == "description":
            self.layout = Layout(response.description)
        if kind != "activity":
            _wire.warn(response.warnings)
        elif response.activity.lost_tile_records:
            _wire.warn([f"{response.activity.lost_tile_records} tile records came too fast to be kept"])
        return response

    def start_afresh(self, **kind: Any) -> Message:
        """For a request that replaces the chip."""
        with self._lock:
            response = self.call(**kind)
            self._parts, self._reported_ns = [], self.now_ns
            return response

    def run(self, **run: Any) -> Activity:
        with self._lock:
            response = self.call(run=run)
            while response.activity.unfinished:
                run.pop("send", None)
                response = self.call(run=run)
            return self.take_activity()

    def take_activity(self) -> Activity:
        activity = Activity(self.layout, self._parts, self._reported_ns, self.now_ns)
        self._parts, self._reported_ns = [], self.now_ns
        return activity
