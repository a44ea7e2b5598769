import click

from multnoise_cli.batch.request import Request, spool_folder
from multnoise_cli.cli import options
from multnoise_cli.cli.console import Console
from multnoise_cli.report.table import describe
from multnoise_cli.settings import Settings


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@options.recursive
@options.domain
@options.nodata
@options.as_json
def inspect(
    inputs: tuple[str, ...], recursive: bool, domain: str, nodata: float | None, as_json: bool
) -> int:
    """Show each file's format, domain, looks and correlation."""
    from multnoise_cli.tasks.inspect import inspect_file

    with spool_folder() as spool:
        items = Request(inputs, recursive=recursive).find(spool)
        inspections = (inspect_file(item.name, item.path, Settings(domain=domain), nodata) for item in items)
        return max(Console(as_json).tell(inspection, describe(inspection)) for inspection in inspections)
