"""A ledger of accounts in SQLite, as a Beware application.

    python ledger.py --listen 127.0.0.1:9000 --state ledger.db

The operations are `deposit NAME AMOUNT`, `transfer FROM TO AMOUNT` and `balance NAME`.
"""

import argparse
import hashlib
import re
import sqlite3
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import grpc
from beware.v1 import application_pb2 as pb
from beware.v1 import application_pb2_grpc as rpc

# The whole state is hashed after each slot, so it is kept small.
MAX_ACCOUNTS = 10_000
MAX_BALANCE = 2**63 - 1
PART_BYTES = 1 << 20
NAME = re.compile(rb"\w{1,64}")
AMOUNT = re.compile(rb"\d{1,18}")
SCHEMA = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS accounts (name BLOB PRIMARY KEY, balance INTEGER NOT NULL);
    CREATE TABLE IF NOT EXISTS head (cluster TEXT, replica INTEGER, slot INTEGER, answer BLOB);
"""


class Ledger:
    """The state. It depends on the operations alone: no clock, no random number, no float."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self.db = db

    def execute(self, operation: bytes) -> bytes:
        match operation.split(maxsplit=4):
            case [b"balance", name]:
                return b"%d" % self.balance(name)
            case [b"deposit", name, amount] if AMOUNT.fullmatch(amount):
                return self.credit(name, int(amount))
            case [b"transfer", source, name, amount] if AMOUNT.fullmatch(amount):
                if self.balance(source) < int(amount):
                    return b"refused: not enough money"
                if not (result := self.credit(name, int(amount))).isdigit():
                    return result
                return self.credit(source, -int(amount))
            case _:
                return b"refused: unknown operation"

    def balance(self, name: bytes) -> int:
        row = self.db.execute("SELECT balance FROM accounts WHERE name = ?", [name]).fetchone()
        return int(row[0]) if row else 0

    def credit(self, name: bytes, amount: int) -> bytes:
        if not NAME.fullmatch(name):
            return b"refused: bad name"
        old = self.balance(name)
        (accounts,) = self.db.execute("SELECT count(*) FROM accounts").fetchone()
        if old + amount > MAX_BALANCE or (old == 0 and accounts == MAX_ACCOUNTS):
            return b"refused: no room"
        self.db.execute("DELETE FROM accounts WHERE name = ?", [name])
        if old + amount:
            self.db.execute("INSERT INTO accounts VALUES (?, ?)", [name, old + amount])
        return b"%d" % (old + amount)

    def snapshot(self) -> bytes:
        """A state has exactly one snapshot, so the hash of that serves as its digest."""
        rows = self.db.execute("SELECT name, balance FROM accounts ORDER BY name")
        return b"".join(b"%s %d\n" % row for row in rows)

    def restore(self, snapshot: bytes) -> None:
        self.db.execute("DELETE FROM accounts")
        rows = map(bytes.split, snapshot.splitlines())
        self.db.executemany("INSERT INTO accounts VALUES (?, ?)", ((n, int(b)) for n, b in rows))


def digest(snapshot: bytes) -> bytes:
    return hashlib.sha256(snapshot).digest()


class Service(rpc.ApplicationServiceServicer):
    """The protocol. Each `with self.db` is one transaction, so a crash leaves no half slot."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.db = ledger, ledger.db
        self.lock = threading.Lock()
        self.held: dict[bytes, bytes] = {}

    def Attach(self, request: pb.AttachRequest, context: grpc.ServicerContext) -> pb.AttachResponse:
        with self.lock, self.db:
            if not (head := self.db.execute("SELECT cluster, replica, slot FROM head").fetchone()):
                head = (request.cluster, request.replica, 0)
                self.db.execute("INSERT INTO head VALUES (?, ?, ?, NULL)", head)
            state = digest(self.ledger.snapshot())
        return pb.AttachResponse(cluster=head[0], replica=head[1], slot=head[2], digest=state)

    def Execute(
        self, request: pb.ExecuteRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.ExecuteResponse]:
        with self.lock, self.db:
            last, stored = self.db.execute("SELECT slot, answer FROM head").fetchone()
            if request.previous_slot == last:
                answer = self.apply(request)
            elif request.slot == last and stored:
                answer = pb.ExecuteResponse.FromString(stored)
            else:
                context.abort(grpc.StatusCode.FAILED_PRECONDITION, f"the last slot is {last}")
        # These results are so short that those of any slot fit in one message.
        yield answer

    def apply(self, request: pb.ExecuteRequest) -> pb.ExecuteResponse:
        results = [self.ledger.execute(operation) for operation in request.operations]
        answer = pb.ExecuteResponse(results=results, digest=digest(self.ledger.snapshot()))
        self.move(request.slot, answer.SerializeToString())
        return answer

    def move(self, slot: int, answer: bytes | None) -> None:
        self.db.execute("UPDATE head SET slot = ?, answer = ?", [slot, answer])

    def Hold(self, request: pb.HoldRequest, context: grpc.ServicerContext) -> pb.HoldResponse:
        with self.lock:
            snapshot = self.ledger.snapshot()
            held = self.held | {digest(snapshot): snapshot}
            self.held = {key: held[key] for key in request.keep if key in held}
        return pb.HoldResponse()

    def Snapshot(
        self, request: pb.SnapshotRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.SnapshotResponse]:
        if (snapshot := self.held.get(request.digest)) is None:
            context.abort(grpc.StatusCode.NOT_FOUND, "no such copy is held")
        for start in range(0, len(snapshot), PART_BYTES):
            yield pb.SnapshotResponse(data=snapshot[start : start + PART_BYTES])

    def Digest(
        self, request_iterator: Iterator[pb.DigestRequest], context: grpc.ServicerContext
    ) -> pb.DigestResponse:
        # Bytes that are no snapshot hash to the digest of no state, so they need no parsing.
        hasher = hashlib.sha256()
        for part in request_iterator:
            hasher.update(part.data)
        return pb.DigestResponse(digest=hasher.digest())

    def Restore(
        self, request_iterator: Iterator[pb.RestoreRequest], context: grpc.ServicerContext
    ) -> pb.RestoreResponse:
        parts = list(request_iterator)
        with self.lock, self.db:
            self.ledger.restore(b"".join(part.data for part in parts))
            self.move(parts[0].slot, None)
            return pb.RestoreResponse(digest=digest(self.ledger.snapshot()))


def open_database(path: str) -> sqlite3.Connection:
    db = sqlite3.connect(path, check_same_thread=False)
    db.executescript(SCHEMA)
    return db


def serve(service: Service, address: str) -> grpc.Server:
    # By default gRPC would share a port that is taken, and calls would reach either process.
    server = grpc.server(ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)])
    rpc.add_ApplicationServiceServicer_to_server(service, server)
    server.add_insecure_port(address)
    server.start()
    return server


def main() -> None:
    parser = argparse.ArgumentParser(description="A ledger of accounts for one Beware replica.")
    parser.add_argument("--listen", required=True, help="127.0.0.1:PORT or unix:PATH")
    parser.add_argument("--state", required=True, help="the SQLite file")
    args = parser.parse_args()
    if not args.listen.startswith(("127.", "[::1]:", "unix:")):
        parser.error("--listen must be on loopback or a Unix socket, as callers are not checked")
    try:
        server = serve(Service(Ledger(open_database(args.state))), args.listen)
    except sqlite3.Error as error:
        parser.error(f"{args.state}: {error}")
    except RuntimeError:
        parser.error(f"cannot listen on {args.listen}")
    server.wait_for_termination()


if __name__ == "__main__":
    main()
