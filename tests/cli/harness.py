"""Running canmem as a user would."""

import json
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("CANMEM", ROOT / "build" / "canmem")).resolve()


class Canmem:
    def __init__(self, folder):
        self.folder = folder
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("CANMEM_")}
        self.env["XDG_STATE_HOME"] = str(folder / "state")
        # A sanitizer's report must not pass for one of the program's own exit codes.
        self.env["ASAN_OPTIONS"] = self.env["UBSAN_OPTIONS"] = "exitcode=99"

    def __call__(self, *args, status=0, stdin=b"", binary=False, timeout=120):
        """Returns the finished process, after checking its exit status unless that is None."""
        result = subprocess.run(
            [PROGRAM, *map(str, args)], cwd=self.folder, env=self.env, input=stdin, capture_output=True, timeout=timeout
        )
        result.stderr = result.stderr.decode()
        if not binary:
            result.stdout = result.stdout.decode()
        assert status in (None, result.returncode), f"exit {result.returncode} from {args}: {result.stderr}"
        return result

    def start(self, *args, **options):
        """Starts the program in the background."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.Popen([PROGRAM, *map(str, args)], cwd=self.folder, env=self.env, **options)

    def json(self, *args, **options):
        return json.loads(self(*args, "--json", **options).stdout)

    def write(self, name, contents):
        """Saves bytes, text or a JSON document in the folder, and returns the name."""
        if not isinstance(contents, (bytes, str)):
            contents = json.dumps(contents, ensure_ascii=False, indent=1)
        (self.folder / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return name

    def frames(self, name):
        """The frames of a --trace file, as "620#4000100000000000"."""
        return [line.split()[2] for line in (self.folder / name).read_text().splitlines()]

    def sdo_writes(self, name, node=32):
        """The SDO downloads that a --trace file starts, as "2002:01"."""
        requests = [bytes.fromhex(f[4:]) for f in self.frames(name) if f.startswith(f"{0x600 + node:03X}#")]
        return [f"{r[2]:02X}{r[1]:02X}:{r[3]:02X}" for r in requests if r[0] >> 5 == 1]
