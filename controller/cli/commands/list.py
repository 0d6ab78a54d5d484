def command() -> None:
    """List protocols, their parameters, and bundled scenarios."""
    from controller.cli.catalogue import print_catalogue

    print_catalogue()
