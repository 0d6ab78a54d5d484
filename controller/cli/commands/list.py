def command() -> None:
    """List protocols and their parameters, bundled scenarios and studies."""
    from controller.cli.catalogue import print_catalogue

    print_catalogue()
