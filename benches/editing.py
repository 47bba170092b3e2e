"""Measures how soon diagnostics follow an edit of a 10,000-line file. Usage: editing.py CHALKVM_BINARY"""

import json
import statistics
import subprocess
import sys
import time
from typing import Any

LINES, EDITS = 10_000, 40

# The lines before, the lines that are repeated with `@` for their number, the lines after, and a line with a mistake.
FILES = {
    "dism": ("", "#a@: mov 1 @ ; count\nbeq 1 2 #a@\n", "hlt 0\n", "pnt 1\n"),
    "tm": ("", "@: LDA 7,0(7) go on\n", "", "5: HLAT 0,0,0\n"),
    "sim": ("START\n", "a@: MOV R0, @ // count\nJZ R0, a@\n", "HALT\n", "START\n"),
    "sima": ("a: halt\n", "a@: ; a label, since memory has only 1,000 words\n", ".end a\n", "hlat\n"),
    "dvm": ("", "a@ mvw ax [bp+@] % count\n cmp ax 0\n jeq a@\n", " ret\n", " rte\n"),
    "c-": ("", "int f@(int n) {\n int i;\n i = n * 2;\n if (i > @) output(i);\n return i; }\n", "main() {}\n", "int @;\n"),
}


class Server:
    def __init__(self, chalkvm: str) -> None:
        self.process = subprocess.Popen([chalkvm, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def exchange(self, method: str, params: object, is_request: bool = False) -> tuple[float, Any]:
        """Returns the milliseconds until the server's next message, and that message."""
        assert self.process.stdin and self.process.stdout
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params} | ({"id": 1} if is_request else {}))
        started = time.perf_counter()
        self.process.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self.process.stdin.flush()
        reply = self.process.stdout.read(int(self.process.stdout.readline().split()[1]) + 2)
        return (time.perf_counter() - started) * 1e3, json.loads(reply)


def main() -> None:
    server = Server(sys.argv[1])
    server.exchange("initialize", {"capabilities": {}, "initializationOptions": {"memory": 100_000}}, is_request=True)
    print("Milliseconds from an edit to its diagnostics (median, worst), and then to its colours (median)")
    for extension, (before, repeated, after, mistake) in FILES.items():
        body = "".join(repeated.replace("@", str(number)) for number in range(LINES // repeated.count("\n") + 1))
        file = {"uri": f"file:///large.{extension}"}
        server.exchange("textDocument/didOpen", {"textDocument": file | {"text": ""}})
        checks, colours = [], []
        for edit in range(EDITS):
            changes = [{"text": before + body + mistake * (edit % 2) + after}]
            taken, reply = server.exchange("textDocument/didChange", {"textDocument": file, "contentChanges": changes})
            if any(found["severity"] == 1 for found in reply["params"]["diagnostics"]) != bool(edit % 2):
                sys.exit(f"the diagnostics of .{extension} are wrong: {str(reply)[:500]}")
            checks.append(taken)
            colours.append(server.exchange("textDocument/semanticTokens/full", {"textDocument": file}, True)[0])
        server.exchange("textDocument/didClose", {"textDocument": file})
        print(f"  .{extension:5} {statistics.median(checks):5.1f} {max(checks):5.1f} {statistics.median(colours):5.1f}")


if __name__ == "__main__":
    main()
