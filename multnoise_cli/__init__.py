"""Speckle removal for SAR and ultrasound images."""

from importlib import import_module
from typing import TYPE_CHECKING

from multnoise_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from multnoise_cli.api import add_speckle, denoise, estimate_looks, mae, psnr

__all__ = ["add_speckle", "denoise", "estimate_looks", "mae", "psnr"]


def __getattr__(name: str) -> object:
    """Import the functions on first use, so that `multnoise --help` loads no numerics."""
    if name in __all__:
        return getattr(import_module("multnoise_cli.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
