"""An installed canmem, as a user's shell sees it."""

import os
import pty
import select
import subprocess
from pathlib import Path


def run(*args, **options):
    result = subprocess.run(list(map(str, args)), stdin=subprocess.DEVNULL, capture_output=True, text=True, **options)
    assert result.returncode == 0, f"exit {result.returncode} from {args}:\n{result.stdout}{result.stderr}"
    return result.stdout


class Installation:
    def __init__(self, prefix, zsh_folder):
        self.prefix = Path(prefix)
        self.docs = self.prefix / "share/doc/canmem"
        self.variables = {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "TERM": "dumb"}
        self.zsh_setup = "autoload -U compinit; compinit -u -D"
        # Under /usr, every shell must find its file with no help.
        if self.prefix != Path("/usr"):
            self.variables["PATH"] = f"{prefix}/bin:/usr/bin:/bin"
            self.variables["XDG_DATA_DIRS"] = f"{prefix}/share"
            self.zsh_setup = f"fpath+=({prefix}/share/zsh/{zsh_folder}); {self.zsh_setup}"

    def run(self, folder, *args):
        return run(*args, cwd=folder, env={**self.variables, "HOME": str(folder)})

    def type_into(self, folder, shell, keys, awaited):
        """Types at an interactive shell, and returns what it has shown once that has the awaited text or stalls."""
        ours, theirs = pty.openpty()
        env = {**self.variables, "HOME": str(folder)}
        process = subprocess.Popen(["setsid", "-c", *shell], stdin=theirs, stdout=theirs, stderr=theirs, env=env)
        shown = b""
        try:
            os.write(ours, keys.encode())
            while awaited.encode() not in shown and select.select([ours], [], [], 30)[0]:
                shown += os.read(ours, 4096)
        finally:
            process.kill()
            process.wait()
            os.close(ours)
            os.close(theirs)
        return shown.decode(errors="replace")
