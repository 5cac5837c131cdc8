"""A script: runs a command, and kills it when its own input ends.

That happens however the process that started it ends, even if that is killed.
"""

import os
import signal
import subprocess
import sys

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL) as process:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):  # so that its output ends when the command does
            os.dup2(nowhere, stream)
        sys.stdin.buffer.read()
        process.kill()
