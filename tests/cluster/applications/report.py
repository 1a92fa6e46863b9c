"""Prints what `audited.py DIR` has on disk, as JSON."""

import hashlib
import json
import sqlite3
import sys

db = sqlite3.connect(f"{sys.argv[1]}/state.db")
db.execute("BEGIN")
accounts = db.execute("SELECT name, balance FROM accounts ORDER BY name")
snapshot = b"".join(b"%s %d\n" % row for row in accounts)
report = {
    "digest": hashlib.sha256(snapshot).hexdigest(),
    "snapshot": snapshot.decode(),
    "applied": db.execute("SELECT * FROM applied ORDER BY slot").fetchall(),
    "events": db.execute("SELECT * FROM events ORDER BY rowid").fetchall(),
}
print(json.dumps(report))
