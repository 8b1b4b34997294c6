"""Documents from an FDSN web service, through ObsPy's client."""

import io
import time
import warnings
from typing import Any

from workbench.core.errors import InputError

_PAUSES_S = (0.5, 2.0)


class Unavailable(InputError):
    """The service failed in a way that may pass."""


def download(service: str, timeout_s: float, kind: str, **query: Any) -> bytes:
    """`kind` is stations, events or waveforms. No data is an empty answer. A passing failure is tried twice more."""
    for pause_s in _PAUSES_S:
        try:
            return _ask(service, timeout_s, kind, query)
        except Unavailable:
            time.sleep(min(pause_s, timeout_s))
    return _ask(service, timeout_s, kind, query)


def _ask(service: str, timeout_s: float, kind: str, query: dict[str, Any]) -> bytes:
    from obspy import UTCDateTime
    from obspy.clients.fdsn import Client, header

    try:
        # Without discovery, which would cost several requests and hide why a service is unreachable.
        client = Client(service, timeout=timeout_s, _discover_services=False)
    except ValueError as error:
        raise InputError(f"{service!r} is neither an address nor the name of a service that ObsPy knows.") from error
    given = {name: UTCDateTime(v) if name.endswith("time") else v for name, v in query.items() if v is not None}
    content = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            getattr(client, f"get_{kind}")(filename=content, **given)
    except header.FDSNNoDataException:
        return b""
    except (header.FDSNUnauthorizedException, header.FDSNForbiddenException) as error:
        raise InputError(f"{service} restricts these {kind}, and only open data can be fetched.") from error
    except (
        header.FDSNBadRequestException,
        header.FDSNRequestTooLargeException,
        header.FDSNNotImplementedException,
    ) as error:
        raise InputError(f"{service} refused the request for {kind}: {_gist(error)}") from error
    except Exception as error:  # time-outs and broken connections come as many kinds
        timed_out = isinstance(error, header.FDSNTimeoutException | TimeoutError) or "timed out" in str(error)
        cause = f"no answer within {timeout_s:g} s" if timed_out else _gist(error)
        raise Unavailable(f"{service} gave no {kind}: {cause}") from error
    return content.getvalue()


def _gist(error: Exception) -> str:
    return " ".join(str(error).split())[:240] or type(error).__name__
