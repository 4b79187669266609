"""A server on loopback that stands in for every archive, and can fail on cue as they do."""

import hashlib
import json
import re
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from orbitmill.archives.services import SERVICES

MAINTENANCE = b"<!DOCTYPE html><html><body>The archive is under maintenance.</body></html>"


class Archives:
    """`routes` maps a path to bytes, or to a function of the request's parameters; `faults` to what comes first."""

    def __init__(self):
        self.routes, self.faults, self.requests = {}, defaultdict(list), []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.archives = self
        self.addresses = {name: f"http://127.0.0.1:{self._server.server_port}/{name}" for name in SERVICES}
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        archives, url = self.server.archives, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        parameters = json.loads(sent) if sent.startswith("{") else dict(parse_qsl(sent or url.query))
        archives.requests.append((url.path, parameters, dict(self.headers)))
        fault = archives.faults[url.path].pop(0) if archives.faults[url.path] else None
        route = archives.routes.get(url.path)
        body = route(parameters) if callable(route) else route
        body = body.encode() if isinstance(body, str) else body
        if fault == "silence":
            time.sleep(0.5)
        elif isinstance(fault, int) or body is None:
            self._send(fault or 404, b"", {"Retry-After": "1"} if fault == 429 else {})
        elif isinstance(fault, bytes):
            self._send(200, fault, {})
        else:
            self._send_file(body, cut=fault == "cut")

    do_POST = do_GET

    def _send_file(self, body, cut):
        status, headers = 200, {"ETag": f'"{hashlib.sha256(body).hexdigest()}"'}
        if "Range" in self.headers and self.headers["If-Range"] == headers["ETag"]:
            first = int(self.headers["Range"][6:-1])
            status, headers["Content-Range"], body = 206, f"bytes {first}-{len(body) - 1}/{len(body)}", body[first:]
        self._send(status, body, headers, len(body) // 2 if cut else None)

    def _send(self, status, body, headers, stop=None):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:stop])


def tap(tables, cap=2000):
    """As much ADQL as the client uses, over tables of text. Like the archive, it cuts replies without a word."""
    numbers = {name: table["number_mp"].astype(int) for name, table in tables.items()}

    def answer(parameters):
        query = parameters["QUERY"]
        name, relation, operand = re.search(r"FROM (\S+) WHERE number_mp (=|>|IN) \(?([\d, ]+)", query).groups()
        wanted = [int(number) for number in operand.split(",")]
        rows = tables[name][numbers[name] > wanted[0] if relation == ">" else numbers[name].isin(wanted)]
        if "COUNT(*)" in query:
            return f"n\n{len(rows)}\n"
        key, last = re.search(r"AND (\w+) > (-?\d+) ORDER BY", query).groups()
        rows = rows[rows[key].astype(int) > int(last)].sort_values(key, key=lambda column: column.astype(int))
        return rows[:cap].to_csv(index=False)

    return answer


def signed(content, version="1.0"):
    return json.dumps({"signature": {"version": version}, **content})


def lookup_reply(record):
    """The reply for one object, made from its row of a query."""
    elements = [{"name": name, "value": record[name]} for name in ("e", "a", "i", "om", "w", "ma")]
    physical = [{"name": name, "value": record[name]} for name in ("H", "diameter") if record.get(name)]
    orbit = {"epoch": str(float(record["epoch_mjd"]) + 2400000.5), "elements": elements}
    name = record["full_name"].strip()
    return signed({"object": {"des": name.split()[0], "fullname": name}, "orbit": orbit, "phys_par": physical})
