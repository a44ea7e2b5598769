def main() -> None:
    """Each worker process imports the launcher again, and has no need of the commands."""
    from multnoise_cli import cli

    cli.main()


if __name__ == "__main__":
    main()
