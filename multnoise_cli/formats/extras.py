"""Optional libraries, and how to get them."""

from collections.abc import Iterator
from contextlib import contextmanager

from multnoise_cli.errors import MultnoiseError


@contextmanager
def needing(extra: str | None) -> Iterator[None]:
    """Turn a failed import into the command that mends it."""
    try:
        yield
    except ImportError as error:
        if extra is None:
            raise
        needs = f"it needs {error.name or 'a library'}, from the extra multnoise[{extra}]"
        raise MultnoiseError(f"{needs}: {install_command(extra)}") from error


def install_command(extra: str) -> str:
    """multnoise is on no index, so the command names the place that this copy came from."""
    import json
    from importlib import metadata
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    try:
        origin = json.loads(metadata.distribution("multnoise").read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError):
        return f'in a clone, run pip install ".[{extra}]"'
    if vcs := origin.get("vcs_info"):
        return f'pip install "multnoise[{extra}] @ {vcs["vcs"]}+{origin["url"]}@{vcs["commit_id"]}"'
    if (url := urlsplit(origin["url"])).scheme != "file":
        return f'pip install "multnoise[{extra}] @ {origin["url"]}"'
    editable = "-e " * origin.get("dir_info", {}).get("editable", False)
    return f'pip install {editable}"{url2pathname(url.path)}[{extra}]"'
