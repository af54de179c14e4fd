"""The option that sends a command's work to a Dask cluster."""

import argparse
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from hiero_adj.cli._paths import Input
from hiero_adj.support.cluster import connect
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.extras import import_extra

_TLS = {
    "--tls-ca-file": "for a tls:// scheduler: the certificate of the cluster's authority",
    "--tls-cert": "your certificate, which that authority has signed",
    "--tls-key": "your private key, unless it is in that file",
}


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a Dask cluster that shares these files").add_argument
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="tls://HOST:PORT, tcp://HOST:PORT or a scheduler file",
    )
    for flag, meaning in _TLS.items():
        add(flag, type=Input, help=meaning)


def open_executor(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    if not (args.tls_ca_file or args.tls_cert or args.tls_key):
        return nullcontext() if args.scheduler is None else connect(args.scheduler)
    if not (args.scheduler and args.tls_ca_file and args.tls_cert):
        raise SettingsError("TLS needs --scheduler, --tls-ca-file and --tls-cert")
    security = import_extra("distributed", "a Dask scheduler").Security(
        tls_ca_file=args.tls_ca_file,
        tls_client_cert=args.tls_cert,
        tls_client_key=args.tls_key,
        require_encryption=True,
    )
    return connect(args.scheduler, security=security)
