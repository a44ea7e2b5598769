"""A web server on the loopback address, for the files of one folder. Run as a script, it prints its port.

It needs a process of its own, since GDAL may hold the interpreter's lock while it waits for an answer.
"""

import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import urlsplit

LOG = "requests.log"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, wanted = Path(urlsplit(self.path).path.lstrip("/")), self.headers.get("Range", "")
        with Path(LOG).open("a") as log:
            print(self.command, self.path, wanted, self.headers.get("Authorization"), file=log)
        if not path.is_file():
            self.send_error(404)
            return
        data = path.read_bytes()
        self.send_response(206 if wanted else 200)
        if wanted:
            start, last = map(int, re.findall(r"\d+", wanted))
            self.send_header("Content-Range", f"bytes {start}-{min(last, len(data) - 1)}/{len(data)}")
            data = data[start : last + 1]
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Accept-Ranges", "bytes")
        self.end_headers()
        self.wfile.write(data if self.command == "GET" else b"")

    do_HEAD = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        print(server.server_port, flush=True)
        server.serve_forever()
