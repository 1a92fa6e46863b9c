"""The example's ledger, with a record of all that is asked of it and with faults on demand.

`audited.py DIR` keeps its state and its socket in DIR, and ends when its input closes.
"""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import grpc
from beware.v1 import application_pb2 as pb
from ledger import Ledger, Service, open_database, serve

SCHEMA = """
    CREATE TABLE IF NOT EXISTS applied (slot INTEGER PRIMARY KEY, operations INTEGER);
    CREATE TABLE IF NOT EXISTS events (kind TEXT, last INTEGER, slot INTEGER);
"""


class Audited(Service):
    def __init__(self, home: Path) -> None:
        super().__init__(Ledger(open_database(str(home / "state.db"))))
        self.db.executescript(SCHEMA)
        self.home = home

    def note(self, kind: str, slot: int) -> None:
        self.db.execute("INSERT INTO events SELECT ?, slot, ? FROM head", [kind, slot])

    def Execute(
        self, request: pb.ExecuteRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.ExecuteResponse]:
        with self.lock, self.db:
            (last,) = self.db.execute("SELECT slot FROM head").fetchone()
            if request.previous_slot != last:
                self.note("repeated" if request.slot == last else "refused", request.slot)
        answer = list(super().Execute(request, context))
        # The worst moment for a crash: the slot is on disk, and the replica has not heard.
        if (self.home / "stall").exists():
            (self.home / "stalled").touch()
            while (self.home / "stall").exists():
                time.sleep(0.01)
        yield from answer

    def apply(self, request: pb.ExecuteRequest) -> pb.ExecuteResponse:
        # The primary key refuses a slot that it has seen.
        self.db.execute(
            "INSERT INTO applied VALUES (?, ?)", [request.slot, len(request.operations)]
        )
        if (self.home / "gamble").exists():
            (self.home / "gamble").unlink()
            self.ledger.credit(b"luck", 1 + secrets.randbelow(1 << 32))
            self.note("gambled", request.slot)
        return super().apply(request)

    def move(self, slot: int, answer: bytes | None) -> None:
        if answer is None:
            self.note("restored", slot)
            self.db.execute("DELETE FROM applied WHERE slot > ?", [slot])
        super().move(slot, answer)


def main(home: str) -> None:
    _server = serve(Audited(Path(home)), f"unix:{home}/socket")
    sys.stdin.read()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
