"""The flags that say which server to use, and how to reach it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

if TYPE_CHECKING:
    from treefall.client import Client
    from treefall.rpc.transport import BlockingTransport

Connection = TypeVar("Connection", bound="BlockingTransport")


def setting(flag: str, metavar: str | None, description: str) -> Any:
    """A flag that the environment can set too: TREEFALL_TLS_CA stands for --tls-ca."""
    variable = "TREEFALL_" + flag.removeprefix("--").replace("-", "_").upper()
    return Option(flag, metavar=metavar, envvar=variable, help=description)


Insecure = Annotated[bool, setting("--insecure", None, "Allow unprotected traffic beyond this machine.")]
Timeout = Annotated[
    float | None, Option("--timeout", metavar="SECONDS", help="Settle for the bounds reached by then.")
]


@dataclass(frozen=True)
class ServerOptions:
    server: Annotated[str | None, setting("--server", "ADDR", "A coordinator. Default: solve here.")] = None
    timeout: Timeout = None
    token: Annotated[str | None, setting("--token", "TOKEN", "The server's bearer token.")] = None
    tls: Annotated[bool, setting("--tls", None, "Use TLS, trusting the public authorities.")] = False
    tls_ca: Annotated[Path | None, setting("--tls-ca", "FILE", "Use TLS, trusting this authority.")] = None
    tls_cert: Annotated[Path | None, setting("--tls-cert", "FILE", "This client's certificate.")] = None
    tls_key: Annotated[Path | None, setting("--tls-key", "FILE", "Its private key.")] = None
    insecure: Insecure = False

    def connect(self) -> "Client":
        from treefall.client import Client

        return self.connect_as(Client)

    def connect_as(self, kind: type[Connection]) -> Connection:
        settings = dict(vars(self))
        return kind(settings.pop("server"), **settings)
