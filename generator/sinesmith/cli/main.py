"""The `sinesmith` command, and the one place where errors become exit codes."""

import gc
import io
import json
import os
import signal
import sys
from collections.abc import Sequence

import click

from sinesmith.cli import auditing, checking, designing, doctor, exploring, generating, measuring
from sinesmith.errors import SinesmithError
from sinesmith.version import __version__

_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="sinesmith")
def sinesmith() -> None:
    """A fast sine in C, and the math beside it, with an error bound for every input.

    \b
    Examples:
      sinesmith generate --format q15 --target cortex-m0 --max-error 1lsb -o out
      sinesmith audit firmware.elf -o fast
      sinesmith verify out
      sinesmith sweep out --qemu

    Exit codes: 0 passed, 1 a check failed, 2 bad input or an impossible budget, 3 a missing tool
    or a dead link.
    """


for module in (generating, auditing, checking, designing, exploring, measuring, doctor):
    for command in module.COMMANDS:
        sinesmith.add_command(command)


def run(arguments: Sequence[str]) -> int:
    try:
        code = sinesmith.main(list(arguments) or ["--help"], "sinesmith", standalone_mode=False)
        return int(code or 0)
    except SinesmithError as error:
        message, code = str(error), error.exit_code
    except click.ClickException as error:
        message, code = error.format_message(), 2
    except click.Abort:
        message, code = "interrupted", _INTERRUPTED
    except OSError as error:
        message, code = f"{error.filename or 'a file'}: {error.strerror}", 2
    message = " ".join(message.split())
    click.echo(f"error: {message}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps({"passed": False, "error": message, "exit_code": code}))
    return code


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a console may lack a letter of some path
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    gc.set_threshold(200_000)  # by default, collecting takes a fifth of a search
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # further threads would only spin
    code = run(sys.argv[1:])
    gc.freeze()  # or Python takes up to a second to collect the search's caches as it leaves
    sys.exit(code)
