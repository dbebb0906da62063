"""The command line. Its modules import only Typer at the top, so that `--help` is quick."""

import gc
import io
import os
import sys
from collections.abc import Iterable
from importlib import import_module

import typer

from treefall import __version__
from treefall.cli.frame import INTERRUPTED, as_command

# Each command, in the order of the help, and the module that holds the function of its name.
COMMANDS = {
    "ui": "ui",
    "solve": "solve",
    "check": "check",
    "lifetime": "measures",
    "availability": "measures",
    "costs": "costs",
    "risk": "risk",
    "iso26262": "standards",
    "arp4761": "standards",
    "cutsets": "sets",
    "pathsets": "sets",
    "importance": "importance",
    "approximations": "approximations",
    "equivalent": "equivalent",
    "sweep": "sweep",
    "uncertainty": "studies",
    "design": "studies",
    "report": "report",
    "draw": "report",
    "diff": "diff",
    "verify": "verify",
    "convert": "convert",
    "schema": "convert",
    "batch": "batch",
    "serve": "serve",
    "compile": "serve",
}


def make_app(commands: Iterable[str] = COMMANDS, *, listing: bool = False) -> typer.Typer:
    """For a mere `listing`, the commands get no flags, and do nothing."""
    app = typer.Typer(
        help="Solve dynamic fault trees: how likely a system is to fail, when, and why.",
        epilog="Exit status: 0 done; 1 a requirement is not met; 2 bad model or usage; "
        "3 the budget ran out before the tolerance; 4 the service failed.",
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in commands:
        function = getattr(import_module(f"treefall.cli.{COMMANDS[name]}"), name)
        # Left to itself, Typer cuts each summary off at the end of one line.
        summary = (function.__doc__ or "").partition("\n")[0]
        app.command(name, short_help=summary)((lambda: None) if listing else as_command(function))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"treefall {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    pass


def main() -> None:
    # By default the collector walks the libraries again and again as they load.
    gc.set_threshold(200_000)
    # gRPC would remark on every connection that a peer closes.
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        # A daemon or a scheduler may start the command with a stream closed.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal cannot encode must not cost the result.
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its local code page, which holds few names.
            stream.reconfigure(
                encoding="utf-8" if sys.platform == "win32" else None, errors="backslashreplace"
            )
    try:
        # Setting up every command takes longer than a small solve.
        named = [name for name in sys.argv[1:2] if name in COMMANDS]
        make_app(named or COMMANDS, listing=sys.argv[1:] in ([], ["--help"], ["--version"]))(
            prog_name="treefall"
        )
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            # A normal exit would wait for a thread that may be compiling a kernel.
            sys.stdout.flush()
            os._exit(INTERRUPTED)
        raise
    finally:
        # Collecting what the libraries hold would take a quarter of a small solve, only to exit.
        gc.freeze()
